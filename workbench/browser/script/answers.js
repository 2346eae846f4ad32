const ARRAYS = { int32: Int32Array, float32: Float32Array, uint8: Uint8Array };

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

/** @param {Answers} answers @param {number} row @returns {Tally} */
export function tally({ bounds, values, right }, row) {
  let [sum, correct] = [0, 0];
  for (let at = bounds[row]; at < bounds[row + 1]; at++) {
    sum += values[at];
    correct += right[at] / 100;
  }
  const answered = bounds[row + 1] - bounds[row];
  return { answered, mean: sum / answered, right: correct };
}

/**
 * The items on which some people differ most from the rest, by the gap in their mean answers over its noise.
 * @param {App} app
 * @param {number[]} people
 */
export function contrasts({ scene, tallies }, people) {
  const { bounds, others, values } = scene.byPerson;
  const [sums, counts] = [new Float64Array(tallies.length), new Float64Array(tallies.length)];
  for (const person of people) {
    for (let at = bounds[person]; at < bounds[person + 1]; at++) {
      sums[others[at]] += values[at];
      counts[others[at]]++;
    }
  }
  return tallies
    .map(({ answered, mean }, item) => {
      const [inside, outside] = [sums[item] / counts[item], (mean * answered - sums[item]) / (answered - counts[item])];
      const strength = Math.abs(inside - outside) * Math.sqrt((counts[item] * (answered - counts[item])) / answered);
      return { item, inside, outside, strength };
    })
    .filter(({ strength }) => strength > 1e-6)
    .sort((first, second) => second.strength - first.strength);
}
