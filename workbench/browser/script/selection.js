import { link, listed, section } from "./blocks.js";
import { contrasts, countOf, weightOf } from "./counting.js";
import { counted, number, percent, range } from "./dom.js";
import { tasteInWords } from "./liking.js";
import { colouring } from "./marks.js";
import { contrast } from "./sentences.js";

/** The people now on the map for whom a test holds. @param {App} app @param {(person: number) => boolean} test */
export const shownPeople = ({ places }, test) =>
  range(0, places.length / 2).filter((person) => !Number.isNaN(places[2 * person]) && test(person));

/** The value that these people have and no others on the map do, if there is one. @param {App} app @param {number[]} people @param {ArrayLike<number>} values */
function sharedValue(app, people, values) {
  const value = values[people[0]];
  return `${shownPeople(app, (person) => values[person] === value)}` === `${people}` ? value : undefined;
}

/** A selection that is just one segment, or one group of the legend, goes by that name. @param {App} app @param {number[]} people */
function identified(app, people) {
  const { scene, state } = app;
  const segment = scene.centres && scene.memberships && sharedValue(app, people, scene.memberships.numbers);
  if (segment) return { name: `Segment ${segment}`, taste: scene.liking?.segments[segment] };
  const column = scene.columns[state.colour];
  const { index, marks } = colouring(scene, column);
  const group = column?.codes && sharedValue(app, people, index);
  return { name: group === undefined ? "" : marks[group].name };
}

/** @param {App} app */
function whereShown({ scene, state }) {
  if (scene.paths) return `serving in ${scene.paths.periods[state.period]}`;
  return scene.frameCount > 1 ? `in group ${state.group + 1}` : "on the map";
}

/** @param {App} app @param {number[]} people */
export function aboutSelection(app, people) {
  const { scene, state, places } = app;
  const chosen = new Set(people);
  const rest = shownPeople(app, (person) => !chosen.has(person));
  const total = (/** @type {number[]} */ rows, measure = countOf) =>
    rows.reduce((sum, person) => sum + measure(scene, person), 0);
  const hidden = total(people.filter((person) => Number.isNaN(places[2 * person])));
  const share = total(people, weightOf) / total([...people, ...rest], weightOf);
  const weighted = scene.weightType === "survey" ? "With the weights they" : "They";
  const { name, taste } = identified(app, people);
  const size = `${counted(total(people), "person", "people")} selected`;
  const found = contrasts(app, people, rest);
  const when = scene.paths ? ` in ${scene.paths.periods[state.period]}` : "";
  return section(
    name ? `${name}: ${size}` : size,
    () => app.update({ selected: [] }),
    hidden
      ? `Of those selected, ${number(hidden)} cannot be seen here.`
      : `${weighted} are ${percent(share)} of people.`,
    `The rest are the ${counted(total(rest), "other")} ${whereShown(app)}.`,
    ...tasteInWords(app, taste),
    found.length ? "" : `No item sets them apart from the rest${when}.`,
    ...listed(`What sets them apart${when}:`, found, ({ item, inside, outside }) => [
      link(app, "item", item),
      `: ${contrast(scene, inside, outside)}.`,
    ]),
    ...listed("Members:", people, (person) => [link(app, "person", person)]),
  );
}
