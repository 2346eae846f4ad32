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

/** @param {Answers} answers @param {number} row @param {(other: number) => boolean} [counts] @returns {Tally} */
export function tally({ bounds, others, values, right }, row, counts) {
  let [answered, sum, correct] = [0, 0, 0];
  for (let at = bounds[row]; at < bounds[row + 1]; at++) {
    if (counts && !counts(others[at])) continue;
    answered++;
    sum += values[at];
    correct += right[at] / 100;
  }
  return { answered, mean: sum / answered, right: correct };
}

/**
 * The items on which some people differ most from the others on the map, by the gap in their means over its noise.
 * @param {App} app
 * @param {number[]} people
 */
export function contrasts({ scene, places }, people) {
  const [{ bounds, others, values }, chosen] = [scene.byPerson, new Set(people)];
  const [sums, counts] = [0, 1].map(() => new Float64Array(2 * scene.items.length));
  for (let person = 0; person < scene.people.length; person++) {
    const side = chosen.has(person) ? 0 : 1;
    if (side && Number.isNaN(places[2 * person])) continue;
    for (let at = bounds[person]; at < bounds[person + 1]; at++) {
      sums[2 * others[at] + side] += values[at];
      counts[2 * others[at] + side]++;
    }
  }
  return scene.items
    .map((_, item) => {
      const [inside, outside] = [2 * item, 2 * item + 1].map((at) => sums[at] / counts[at]);
      const strength = Math.abs(inside - outside) / Math.sqrt(1 / counts[2 * item] + 1 / counts[2 * item + 1]);
      return { item, inside, outside, strength };
    })
    .filter(({ strength }) => strength > 1e-6)
    .sort((first, second) => second.strength - first.strength);
}
