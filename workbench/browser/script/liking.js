import { link, listed } from "./blocks.js";
import { number, ordinal, percent } from "./dom.js";

/** What a score is, by its label. @type {Record<string, string>} */
const MEANINGS = {
  "Mean rating": "the mean rating, adjusted for who rated what",
  "Log worth": "the log worth, which is 0 for the average item",
};

/** @param {Liking} liking @param {Taste} taste */
const bestFirst = ({ sign }, { scores }) =>
  [...scores.keys()]
    .filter((item) => !Number.isNaN(scores[item]))
    .sort((first, second) => sign * (scores[second] - scores[first]));

/** As "5.21, 3rd of 12". @param {Liking} liking @param {Taste} taste @param {number} item */
function standing(liking, taste, item) {
  const order = bestFirst(liking, taste);
  if (!order.includes(item)) return "none";
  return `${taste.scores[item].toFixed(2)}, ${ordinal(order.indexOf(item) + 1)} of ${number(order.length)}`;
}

/** An item's score and its share, for everyone and by segment. @param {Scene} scene @param {number} item */
export function itemLiking({ liking }, item) {
  if (!liking) return [];
  const score = `Score: ${standing(liking, liking.everyone, item)}. That is ${MEANINGS[liking.label]}.`;
  const [share, lower, upper] = [...(liking.shares?.subarray(3 * item, 3 * item + 3) ?? [])].map(percent);
  const bySegment = Object.entries(liking.segments);
  return [
    score,
    share ? `Share: the first choice of ${share} of people (90% interval: ${lower} to ${upper}).` : "",
    ...listed("Score by segment:", bySegment, ([name, taste]) => [`Segment ${name}: ${standing(liking, taste, item)}`]),
  ];
}

/** @param {Driver} driver */
function driverInWords({ name, correlation, lower, upper }) {
  const verdict = lower > 0 ? "liked" : upper < 0 ? "disliked" : "no clear link";
  return `${name}: ${verdict}, ${correlation.toFixed(2)} (${lower.toFixed(2)} to ${upper.toFixed(2)})`;
}

/** The best-liked items of everyone or of a segment, and the attributes behind them. @param {App} app @param {Taste | undefined} taste */
export function tasteInWords(app, taste) {
  const { liking } = app.scene;
  if (!liking || !taste) return [];
  const favourite = (/** @type {number} */ item) => [link(app, "item", item), `: ${taste.scores[item].toFixed(2)}`];
  const ofAttributes = "Attributes, by their correlation with those scores (90% interval):";
  return [
    ...listed(`Best liked, by score (${MEANINGS[liking.label]}):`, bestFirst(liking, taste), favourite, 3),
    ...listed(ofAttributes, taste.drivers, (driver) => [driverInWords(driver)]),
  ];
}
