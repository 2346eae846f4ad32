/** A column of the people: numbers, or codes into `levels`, each of which belongs to one of `groups`. */
interface Column {
  name: string;
  numbers?: Float32Array;
  codes?: Int32Array;
  levels: string[];
  /** Another name for each level, by which it can be found. */
  aliases?: string[];
  groupOfLevel: number[];
  groups: { name: string; colour: string; shape: string }[];
  given: boolean;
}

/** Answers listed by one side: those of row r lie from `bounds[r]` to `bounds[r + 1]`. */
interface Answers {
  bounds: Int32Array;
  others: Int32Array;
  /** 1 for a yea and 0 for a nay, a rating, or the place in the person's order. */
  values: Float32Array;
  /** How far the map has it right, from 0 to 100. */
  right: Uint8Array;
}

interface Paths {
  periods: string[];
  itemPeriods: Int32Array;
  bounds: Int32Array;
  period: Int32Array;
  places: Float32Array;
}

/** An attribute's correlation with some people's scores, and its interval. */
interface Driver {
  name: string;
  correlation: number;
  lower: number;
  upper: number;
}

interface Taste {
  scores: Float32Array;
  drivers: Driver[];
}

interface Liking {
  label: string;
  /** -1 if a low score is best. */
  sign: number;
  everyone: Taste;
  segments: Record<string, Taste>;
  /** For each item, its share of first choices and the two ends of the interval. */
  shares?: Float32Array;
}

/** What `scene.py` packs. Arrays of points have `dims` numbers for each. */
interface Scene {
  title: string;
  facts: [string, string][];
  dropped: [string, string[]][];
  dims: number;
  kind: "votes" | "likes" | "rankings" | "scores" | "ratings";
  /** What a 1 and a 0 are called. */
  words: string[];
  people: string[];
  /** Short ones, which tell namesakes apart. */
  names: string[];
  weights?: Float32Array;
  weightType?: "count" | "survey";
  labels: string[];
  itemColumns: { name: string; texts: string[]; isSearched: boolean }[];
  items: string[];
  itemTitles: string[];
  columns: Column[];
  colour: number;
  points: Float32Array;
  frames: Int32Array;
  frameCount: number;
  byPerson: Answers;
  planes?: Float32Array;
  itemPoints?: Float32Array;
  contours: [string, number][];
  reaches: Float32Array | null;
  vectors?: Uint8Array;
  bound?: number;
  paths?: Paths;
  spreads?: Float32Array;
  level: number;
  regions: string;
  recommended?: { bounds: Int32Array; items: Int32Array };
  memberships?: { name: string; numbers: Int32Array; shares: Float32Array };
  itemSizes?: Float32Array;
  centres?: Float32Array;
  liking: Liking | null;
  arrows: { name: string; tip: number[] }[];
}

type Choice = "person" | "item" | "selected";

interface State {
  /** Those that are made, with the latest first. The panel shows them in this order. */
  choices: Choice[];
  /** How the list of items is sorted, and what it is searched for. */
  order: number;
  words: string;
  person: number;
  item: number;
  colour: number;
  axes: number[];
  group: number;
  period: number;
  selected: number[];
  ellipses: boolean;
}

type Tallied = import("./counting.js").Tally;

/** What the parts of one explorer share. */
interface App {
  scene: Scene;
  byItem: Answers;
  /** Of each item, among the people of the group that is shown. */
  tallies: Tallied[];
  state: State;
  /** Each person's two coordinates on the page, or NaN if they are not shown. */
  places: Float32Array;
  update(patch: Partial<State>): void;
  listen(keys: (keyof State)[], listener: () => void): void;
}

/** The part of a canvas's context that the map uses, which `SvgPen` has too. */
type Pen = Pick<
  CanvasRenderingContext2D,
  | "beginPath"
  | "closePath"
  | "moveTo"
  | "lineTo"
  | "ellipse"
  | "fill"
  | "stroke"
  | "fillText"
  | "strokeText"
  | "measureText"
  | "fillStyle"
  | "strokeStyle"
  | "lineWidth"
  | "globalAlpha"
  | "textAlign"
>;

/** A canvas in CSS pixels, on which the map's point (x, y) is at (left + x * across, top - y * up). */
interface Surface {
  pen: Pen;
  width: number;
  height: number;
  left: number;
  top: number;
  across: number;
  up: number;
  ink: string;
  paper: string;
}

interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

/** A mark that a label names. */
interface Anchor {
  x: number;
  y: number;
  radius: number;
}

interface Caption extends Anchor {
  name: string;
  colour?: string;
}

/** Something that a label must keep off. Segments' centres and arrows' tips count as items. */
interface Disc extends Anchor {
  kind: "person" | "item" | "line";
}

interface Mark {
  name: string;
  colour: string;
  shape: string;
  hollow?: boolean;
}

interface WidgetModel {
  get(name: "scene" | "spreads"): DataView<ArrayBuffer>;
  get(name: "state"): Partial<State>;
  get(name: "notice" | "still"): string;
  get(name: "is_busy"): boolean;
  set(name: "state", value: State): void;
  save_changes(): void;
  on(event: string, listener: () => void): void;
}
