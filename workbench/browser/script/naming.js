import { isBinary } from "./answers.js";
import { attributeArrows } from "./arrows.js";
import { Labels } from "./labels.js";
import { CENTRE_SIZE, CHOSEN_SIZE, CORNER, markSize, PURPLE } from "./marks.js";
import { onPage, pixel } from "./places.js";
import { shownPeople } from "./selection.js";

const MOST_ALL_NAMED = 30;
const MOST_NAMED = 3000; // In a larger crowd only the chosen person is labelled.
const LEADING_ITEMS = 12;
const ROUNDS = 12;
const MOST_REARRANGED = 300; // Among more people, a second round of placing would slow a redraw.
const TIP_RADIUS = 3;

/** How many of so many marks must have names. @param {number} count @param {number} amongMany */
const neededOf = (count, amongMany) => (count <= MOST_ALL_NAMED ? count : amongMany);

/** Decides which marks of a map get names, and in what order they choose their places. */
export class Naming {
  /** @param {App} app @param {number[]} itemSizes */
  constructor(app, itemSizes) {
    const { scene, tallies } = app;
    this.app = app;
    this.itemSizes = itemSizes;
    this.names = scene.names.map((name) => (name.length > 28 ? `${name.slice(0, 18)}…${name.slice(-9)}` : name));
    this.isNamed = scene.names.length <= MOST_NAMED && scene.names.some((name) => /\p{L}/u.test(name));
    const { liking } = scene;
    const scores = liking?.everyone.scores.map((score) => (Number.isNaN(score) ? -1e9 : liking.sign * score));
    const fame = scores ?? tallies.map(({ answered, sum }) => (isBinary(scene) ? sum : answered));
    this.itemOrder = [...fame.keys()].sort((first, second) => fame[second] - fame[first]);
  }

  /** @param {Surface} surface @param {Float32Array} itemPlaces */
  write(surface, itemPlaces) {
    const { app, names } = this;
    const { scene, state, places } = app;
    const size = markSize(surface, names.length);
    // The chosen person has a ring.
    const personRadius = (/** @type {number} */ row) => (row === state.person ? size + 7.5 : CORNER * size);
    const itemRadius = (/** @type {number} */ row) => CORNER * (row === state.item ? CHOSEN_SIZE : this.itemSizes[row]);
    const arrows = attributeArrows(surface, app);

    const labels = new Labels(surface);
    labels.room.addAll(places, personRadius, "person");
    labels.room.addAll(itemPlaces, itemRadius, "item");
    labels.room.addAll(onPage(scene, state.axes, scene.centres ?? []), () => CENTRE_SIZE + 1, "item");
    for (const { from, to } of arrows) {
      labels.room.addLine(from, to);
      labels.room.add(to, TIP_RADIUS, "item");
    }

    /** @param {string[]} texts @param {Float32Array} points @param {(row: number) => number} radius */
    const captionOf = (texts, points, radius) => (/** @type {number} */ row) => {
      const [x, y] = pixel(surface, points, row);
      return { name: texts[row], x, y, radius: radius(row) };
    };
    const ofPerson = captionOf(names, places, personRadius);
    const ofItem = captionOf(scene.items, itemPlaces, itemRadius);
    const ofArrows = arrows.map(({ name, to: [x, y] }) => ({ name, x, y, radius: TIP_RADIUS, colour: PURPLE }));
    const items = scene.itemPoints ? this.itemOrder.filter((item) => item !== state.item).map(ofItem) : [];
    const people = this.isNamed ? shownPeople(app, (person) => person !== state.person).map(ofPerson) : [];
    const leading = scene.itemPoints
      ? items.splice(0, neededOf(scene.items.length, LEADING_ITEMS))
      : people.splice(0, neededOf(people.length, 0));
    const needed = [ofPerson(state.person), ofItem(state.item), ...ofArrows, ...leading];
    labels.placeNeeded(needed, names.length > MOST_REARRANGED ? 1 : ROUNDS);
    labels.placeOthers(items);
    labels.placeOthers(people);
    labels.draw();
  }
}
