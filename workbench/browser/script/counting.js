import { range } from "./dom.js";

const LEAST_SHARED = 0.25; // Of the most answers that anyone shares with a person. Agreement on fewer may be chance.

/** @param {Scene} scene @param {number} person */
export const weightOf = ({ weights }, person) => weights?.[person] ?? 1;

/** How many people a row stands for. A survey weight does not change that. @param {Scene} scene @param {number} person */
export const countOf = (scene, person) => (scene.weightType === "count" ? weightOf(scene, person) : 1);

/** Answers added up. The counts are of people, and the mean uses any survey weights. */
export class Tally {
  answered = 0;
  sum = 0;
  right = 0;
  weight = 0;
  weightedSum = 0;
  squaredWeight = 0;

  /** @param {Answers} answers @param {number} at */
  add({ values, right }, at, count = 1, weight = 1) {
    if (!count) return;
    this.answered += count;
    this.sum += count * values[at];
    this.right += (count * right[at]) / 100;
    this.weight += weight;
    this.weightedSum += weight * values[at];
    this.squaredWeight += weight ** 2 / count;
  }

  get mean() {
    return this.weightedSum / this.weight;
  }

  /** The variance of the mean over that of one answer. It is one over Kish's effective number of people. */
  get noise() {
    return this.squaredWeight / this.weight ** 2;
  }
}

/** @param {Scene} scene @param {number} person */
export function personTally({ byPerson }, person) {
  const tally = new Tally();
  for (let at = byPerson.bounds[person]; at < byPerson.bounds[person + 1]; at++) tally.add(byPerson, at);
  return tally;
}

/** Each item's tally among these people. @param {Scene} scene @param {number[]} people */
export function itemTallies(scene, people) {
  const { byPerson } = scene;
  const tallies = scene.items.map(() => new Tally());
  for (const person of people) {
    const count = countOf(scene, person);
    const weight = weightOf(scene, person);
    for (let at = byPerson.bounds[person]; at < byPerson.bounds[person + 1]; at++) {
      tallies[byPerson.others[at]].add(byPerson, at, count, weight);
    }
  }
  return tallies;
}

/**
 * The items on which some people differ most from the `rest`, by the gap in their means over its noise.
 * Where people move over time, only the items of the period shown are compared.
 * @param {App} app @param {number[]} people @param {number[]} rest
 */
export function contrasts({ scene, state }, people, rest) {
  const outsides = itemTallies(scene, rest);
  return itemTallies(scene, people)
    .map((inside, item) => {
      const outside = outsides[item];
      const strength = Math.abs(inside.mean - outside.mean) / Math.sqrt(inside.noise + outside.noise);
      return { item, inside, outside, strength };
    })
    .filter(({ item, strength }) => strength > 1e-6 && (!scene.paths || scene.paths.itemPeriods[item] === state.period))
    .sort((first, second) => second.strength - first.strength);
}

/**
 * Those who answer most like a person, by the mean gap between their answers on the items that both answered.
 * For votes that is the share on which they differ. For likes, the items that neither likes do not count.
 * @param {App} app @param {number} person
 */
export function mostAlike({ scene, byItem }, person) {
  const { bounds, others, values } = scene.byPerson;
  const shared = new Float64Array(scene.people.length);
  const gaps = new Float64Array(scene.people.length);
  for (let own = bounds[person]; own < bounds[person + 1]; own++) {
    for (let at = byItem.bounds[others[own]]; at < byItem.bounds[others[own] + 1]; at++) {
      if (scene.kind === "likes" && !values[own] && !byItem.values[at]) continue;
      shared[byItem.others[at]]++;
      gaps[byItem.others[at]] += Math.abs(values[own] - byItem.values[at]);
    }
  }
  shared[person] = 0;
  const most = shared.reduce((top, count) => Math.max(top, count), 0);
  const least = scene.kind === "likes" ? 1 : Math.max(1, LEAST_SHARED * most);
  return range(0, shared.length)
    .filter((other) => shared[other] >= least)
    .map((other) => ({ other, shared: shared[other], gap: gaps[other] / shared[other] }))
    .sort((first, second) => first.gap - second.gap || second.shared - first.shared);
}
