import { isBinary, noun } from "./answers.js";
import { personTally } from "./counting.js";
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
  const { answered, sum, right } = personTally(scene, person);
  const ordered = `The map has ${percent(right / answered)} of their comparisons of ${counted(answered, "item")} right.`;
  return {
    votes: `Voted as the map predicts on ${number(right)} of ${number(answered)}.`,
    likes: `${capitalised(scene.words[0])} ${number(sum)} of ${counted(answered, "item")}.`,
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

/** How far two people's answers agree. @param {Scene} scene @param {number} shared @param {number} gap */
export function agreement(scene, shared, gap) {
  const alike = Math.round(shared * (1 - gap));
  if (scene.kind === "votes") return `${percent(1 - gap)}, the same on ${number(alike)} of ${counted(shared, "vote")}`;
  if (scene.kind === "likes") return `both ${scene.words[0]} ${number(alike)} of the ${number(shared)} that either did`;
  return `their ${noun(scene)}s differ by ${gap.toFixed(1)} on average, over ${counted(shared, "item")}`;
}

/** @param {Scene} scene */
const meanName = (scene) => `${scene.weightType === "survey" ? "weighted mean" : "mean"} ${noun(scene)}`;

/** @param {App} app @param {number} item */
export function outcome({ scene, state, tallies }, item) {
  const { answered, sum, mean, right } = tallies[item];
  if (!answered) return "No one who is shown answered it.";
  const wrong = Math.round(answered - right);
  const who = counted(answered, "person", "people");
  const weighted =
    scene.weightType === "survey" ? `, which is ${percent(mean)} ${scene.words[0]} with the weights` : "";
  const errors = `The map has ${wrong ? number(wrong) : "none"} of them wrong.`;
  const plainly = scene.liking ? " on the map, and with no adjustment," : "";
  const average = `Among ${who}${plainly} its ${meanName(scene)} is ${mean.toFixed(1)}.`;
  const ordered = `${average} The map has ${percent(right / answered)} of its comparisons right.`;
  const text = {
    votes: `${number(sum)} voted yea and ${number(answered - sum)} nay${weighted}. ${errors}`,
    likes: `${capitalised(scene.words[0])} by ${number(sum)} of ${who}${weighted}. ${errors}`,
    rankings: ordered,
    scores: ordered,
    ratings: `${average} The map is more than one step out for ${number(wrong)}.`,
  }[scene.kind];
  return scene.frameCount > 1 ? `In group ${state.group + 1}: ${text}` : text;
}

/** Every figure comes with the number of people behind it. @param {Scene} scene @param {Tallied} inside @param {Tallied} outside */
export function contrast(scene, inside, outside) {
  if (!isBinary(scene)) {
    const [theirs, others] = [inside, outside].map(
      ({ mean, answered }) => `${mean.toFixed(1)} (${counted(answered, "person", "people")})`,
    );
    return `their ${meanName(scene)} is ${theirs}, and that of the rest ${others}`;
  }
  const did = scene.kind === "votes" ? "voted yea" : `${scene.words[0]} it`;
  const counts = [inside, outside].map(({ sum, answered }) => `${number(sum)} of ${number(answered)}`).join(", and ");
  const basis = scene.weightType === "survey" ? `weighted; counted, ${counts}` : counts;
  return `${percent(inside.mean)} of them ${did}, and ${percent(outside.mean)} of the rest (${basis})`;
}
