import { tally } from "./answers.js";
import { counted, number, percent } from "./dom.js";

/** What the data says of a person, without its codes. @param {App} app @param {number} person */
export function described({ scene }, person) {
  return scene.columns
    .filter(({ given, codes }) => given && codes)
    .map(({ levels, codes }) => levels[codes?.[person] ?? -1])
    .filter(Boolean)
    .slice(0, 4)
    .join(", ");
}

/** @param {App} app @param {number} person */
export function record({ scene }, person) {
  const { answered, right } = tally(scene.byPerson, person);
  if (scene.ranked)
    return `The map has ${percent(right / answered)} of their comparisons of ${counted(answered, "item")} right.`;
  return `Voted as the map predicts on ${number(right)} of ${number(answered)}.`;
}

/** @param {Scene} scene @param {number} value */
export const inWords = ({ ranked }, value) => (ranked ? `place ${number(value)}` : value ? "yea" : "nay");

/** A person's answer on the chosen item, if one is chosen. @param {App} app @param {number} person */
export function answerOn({ scene, state }, person) {
  if (state.item < 0) return "";
  const { bounds, others, values, right } = scene.byPerson;
  const at = bounds[person] + others.subarray(bounds[person], bounds[person + 1]).indexOf(state.item);
  if (at < bounds[person]) return "Gave no answer on this item.";
  if (scene.ranked) return `Put this item in ${inWords(scene, values[at])}.`;
  return `Voted ${inWords(scene, values[at])} on this item, ${right[at] ? "as the map predicts" : "against the map"}.`;
}

/** @param {App} app @param {number} item */
export function outcome({ scene, tallies }, item) {
  const { answered, mean, right } = tallies[item];
  if (!answered) return "No one who is shown answered it.";
  if (scene.ranked) {
    const who = counted(answered, "person", "people");
    return `Among ${who} its mean place is ${mean.toFixed(1)}. The map has ${percent(right / answered)} of its comparisons right.`;
  }
  const [yeas, wrong] = [Math.round(mean * answered), Math.round(answered - right)];
  return `${number(yeas)} voted yea and ${number(answered - yeas)} nay. The map has ${wrong ? number(wrong) : "none"} of them wrong.`;
}

/** @param {Scene} scene @param {{inside: number, outside: number}} means */
export function contrast({ ranked }, { inside, outside }) {
  if (ranked) return `they put it in place ${inside.toFixed(1)}, and the rest in ${outside.toFixed(1)}`;
  return `${percent(inside)} of them voted yea, and ${percent(outside)} of the rest`;
}
