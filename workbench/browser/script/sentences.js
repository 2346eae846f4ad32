import { noun, tally } from "./answers.js";
import { capitalised, counted, number, percent } from "./dom.js";

/** What the data says of a person, without its codes. @param {Scene} scene @param {number} person */
export function descriptions({ columns }, person) {
  return columns
    .filter(({ given, codes }) => given && codes)
    .map(({ levels, codes }) => levels[codes?.[person] ?? -1])
    .filter(Boolean);
}

/** @param {App} app @param {number} person */
export function described({ scene }, person) {
  const own = scene.memberships;
  const member =
    own && `${capitalised(own.name)} ${own.numbers[person]}, with probability ${percent(own.shares[person])}`;
  return [descriptions(scene, person).slice(0, 4).join(", "), member].filter(Boolean).join(". ");
}

/** Why a person is not on the map, if they are not. @param {App} app @param {number} person */
export function absence({ scene: { paths, frames }, state, places }, person) {
  if (!Number.isNaN(places[2 * person])) return "";
  if (!paths) return `Not on this map, which shows group ${state.group + 1}, but in group ${frames[person] + 1}.`;
  const [first, last] = [paths.bounds[person], paths.bounds[person + 1] - 1].map(
    (at) => paths.periods[paths.period[at]],
  );
  return `Not serving in ${paths.periods[state.period]}. Served from ${first} to ${last}.`;
}

/** @param {App} app @param {number} person */
export function record({ scene }, person) {
  const { answered, mean, right } = tally(scene.byPerson, person);
  const ordered = `The map has ${percent(right / answered)} of their comparisons of ${counted(answered, "item")} right.`;
  return {
    votes: `Voted as the map predicts on ${number(right)} of ${number(answered)}.`,
    likes: `${capitalised(scene.words[0])} ${number(Math.round(mean * answered))} of ${counted(answered, "item")}.`,
    rankings: ordered,
    scores: ordered,
    ratings: `Answered within one step of what the map expects on ${number(right)} of ${counted(answered, "item")}.`,
  }[scene.kind];
}

/** @param {Scene} scene @param {number} value */
export const inWords = (scene, value) => scene.words[1 - value] || `${noun(scene)} ${number(value)}`;

/** A person's answer on the chosen item, if one is chosen. @param {App} app @param {number} person */
export function answerOn({ scene, state }, person) {
  if (state.item < 0) return "";
  const { bounds, others, values, right } = scene.byPerson;
  const at = bounds[person] + others.subarray(bounds[person], bounds[person + 1]).indexOf(state.item);
  if (at < bounds[person]) return "Gave no answer on this item.";
  const [answer, verdict] = [inWords(scene, values[at]), right[at] ? "as the map predicts" : "against the map"];
  return {
    votes: `Voted ${answer} on this item, ${verdict}.`,
    likes: `Has ${answer} this item, ${verdict}.`,
    rankings: `Put this item in ${answer}.`,
    scores: `Gave this item ${answer}.`,
    ratings: `Gave ${answer} on this item, ${verdict}.`,
  }[scene.kind];
}

/** @param {App} app @param {number} item */
export function outcome({ scene, state, tallies }, item) {
  const { answered, mean, right } = tallies[item];
  if (!answered) return "No one who is shown answered it.";
  const [yeas, wrong] = [Math.round(mean * answered), Math.round(answered - right)];
  const [who, errors] = [
    counted(answered, "person", "people"),
    `The map has ${wrong ? number(wrong) : "none"} of them wrong.`,
  ];
  const ordered = `Among ${who} its mean ${noun(scene)} is ${mean.toFixed(1)}. The map has ${percent(right / answered)} of its comparisons right.`;
  const text = {
    votes: `${number(yeas)} voted yea and ${number(answered - yeas)} nay. ${errors}`,
    likes: `${capitalised(scene.words[0])} by ${number(yeas)} of ${who}. ${errors}`,
    rankings: ordered,
    scores: ordered,
    ratings: `Among ${who} the mean answer is ${mean.toFixed(1)}. The map is more than one step out for ${number(wrong)}.`,
  }[scene.kind];
  return scene.frameCount > 1 ? `In group ${state.group + 1}: ${text}` : text;
}

/** @param {Scene} scene @param {{inside: number, outside: number}} means */
export function contrast({ kind, words }, { inside, outside }) {
  return {
    votes: `${percent(inside)} of them voted yea, and ${percent(outside)} of the rest`,
    likes: `${percent(inside)} of them ${words[0]} it, and ${percent(outside)} of the rest`,
    rankings: `they put it in place ${inside.toFixed(1)}, and the rest in ${outside.toFixed(1)}`,
    scores: `their mean rating is ${inside.toFixed(1)}, and that of the rest ${outside.toFixed(1)}`,
    ratings: `their mean answer is ${inside.toFixed(1)}, and that of the rest ${outside.toFixed(1)}`,
  }[kind];
}
