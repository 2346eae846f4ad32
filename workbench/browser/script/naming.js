import { isBinary } from "./answers.js";
import { attributeArrows } from "./arrows.js";
import { Labels } from "./labels.js";
import { CENTRE_SIZE, CHOSEN_SIZE, CORNER, markSize, PURPLE } from "./marks.js";
import { onPage, pixel } from "./places.js";
import { shownPeople } from "./selection.js";

const MOST_ALL_NAMED = 30;
const MOST_NAMED = 3000; // In a larger crowd only the chosen person is labelled.
const TIP_RADIUS = 3;

/** Decides which marks of a map get names, and in what order they choose their places. */
export class Naming {
  /** @param {App} app @param {number[]} itemSizes */
  constructor(app, itemSizes) {
    const { scene, tallies } = app;
    this.app = app;
    this.itemSizes = itemSizes;
    this.names = scene.names.map((name) => (name.length > 28 ? `${name.slice(0, 18)}…${name.slice(-9)}` : name));
    this.isNamed = scene.names.length <= MOST_NAMED && scene.names.some((name) => /\p{L}/u.test(name));
    const fame = tallies.map(({ answered, sum }) => (isBinary(scene) ? sum : answered));
    this.itemOrder = [...fame.keys()].sort((first, second) => fame[second] - fame[first]);
  }

  /** @param {Surface} surface @param {Float32Array} itemPlaces */
  write(surface, itemPlaces) {
    const { app, names } = this;
    const { scene, state, places } = app;
    const size = markSize(names.length);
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

    labels.write(names[state.person], pixel(surface, places, state.person), personRadius(state.person), true);
    labels.write(scene.items[state.item], pixel(surface, itemPlaces, state.item), itemRadius(state.item), true);
    for (const { name, to } of arrows) labels.write(name, to, TIP_RADIUS, true, PURPLE);
    const items = this.itemOrder.filter((item) => item !== state.item);
    labels.writeAll(scene.items, itemPlaces, items, itemRadius, scene.items.length <= MOST_ALL_NAMED);
    const people = this.isNamed ? shownPeople(app, (person) => person !== state.person) : [];
    labels.writeAll(names, places, people, personRadius, !scene.itemPoints && people.length <= MOST_ALL_NAMED);
  }
}
