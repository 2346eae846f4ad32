const ARRAYS = { int32: Int32Array, float32: Float32Array, float64: Float64Array, uint8: Uint8Array };

/**
 * The inverse of `pack` in scene.py.
 * @param {BlobPart} packed
 * @returns {Promise<Scene>}
 */
export async function unpack(packed) {
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = await new Response(stream).arrayBuffer();
  const start = 4 + new DataView(bytes).getUint32(0, true);
  return JSON.parse(new TextDecoder().decode(bytes.slice(4, start)), (_, value) => {
    /** @type {keyof ARRAYS | undefined} */
    const kind = value?.array;
    return kind ? new ARRAYS[kind](bytes.slice(start + value.from, start + value.to)) : value;
  });
}

/** @param {Answers} answers @param {number} count @returns {Answers} */
export function transposed({ bounds, others, values, right }, count) {
  const out = {
    bounds: new Int32Array(count + 1),
    others: others.slice(),
    values: values.slice(),
    right: right.slice(),
  };
  for (let at = 0; at < others.length; at++) out.bounds[others[at] + 1]++;
  for (let column = 0; column < count; column++) out.bounds[column + 1] += out.bounds[column];
  const next = out.bounds.slice();
  for (let row = 0; row < bounds.length - 1; row++) {
    for (let at = bounds[row]; at < bounds[row + 1]; at++) {
      const to = next[others[at]]++;
      out.others[to] = row;
      out.values[to] = values[at];
      out.right[to] = right[at];
    }
  }
  return out;
}

/** What one answer is called, unless it is a vote or a like. @param {Scene} scene */
export const noun = ({ kind }) => (kind === "rankings" ? "place" : kind === "scores" ? "rating" : "answer");

/** Whether the answers are 1 and 0. @param {Scene} scene */
export const isBinary = ({ kind }) => kind === "votes" || kind === "likes";
