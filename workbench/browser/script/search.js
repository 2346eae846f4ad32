const WHOLE = 3;
const START = 2;
const INSIDE = 1;
const LONGEST_CODE = 2; // So short a word is a code, such as a state's, wherever one matches it whole.

/** Without case or accents, and with letters parted from digits. @param {string} text */
function wordsOf(text) {
  const plain = text
    .normalize("NFD")
    .replace(/[\p{M}'’]/gu, "")
    .toLowerCase();
  return plain.match(/\p{L}+|\p{N}+/gu) ?? [];
}

/** Punctuation within a typed word is ignored, so that "H.R." is one word. @param {string} typed */
const typedWords = (typed) =>
  typed
    .split(/[\s,;]+/)
    .map((word) => wordsOf(word).join(""))
    .filter(Boolean);

/** @param {string} typed */
export const hasWords = (typed) => typedWords(typed).length > 0;

/** The word, and what it may be the plural or the singular of. @param {string} word */
function formsOf(word) {
  if (word.length < 4) return [word];
  const singulars = [word.replace(/s$/, ""), word.replace(/(s|x|ch|sh)es$/, "$1"), word.replace(/ies$/, "y")];
  return [...new Set([word, ...singulars, `${word}s`, word.replace(/y$/, "ies")])];
}

/** Words run together, with where each starts. So "O'Connor" finds "O.Connor", and "HR3" finds "H R 3". @param {string} text */
function indexed(text) {
  const words = wordsOf(text);
  const bounds = [0];
  for (const word of words) bounds.push(bounds[bounds.length - 1] + word.length);
  return { letters: words.join(""), bounds };
}

/** How well a text holds a typed word, which is the first of its `forms`. @param {ReturnType<indexed>} text @param {string[]} forms */
function matchOf({ letters, bounds }, forms) {
  const startsOf = (/** @type {string} */ form) => bounds.filter((at) => letters.startsWith(form, at));
  const isWhole = (/** @type {string} */ form) =>
    letters.includes(form) && startsOf(form).some((at) => bounds.includes(at + form.length));
  if (forms.some(isWhole)) return WHOLE;
  if (!letters.includes(forms[0])) return 0;
  return startsOf(forms[0]).length ? START : INSIDE;
}

/** Each row's score for one word, where 0 is no match. @param {ReturnType<indexed>[][]} texts @param {string} word */
function scoresFor(texts, word) {
  const forms = formsOf(word);
  const matches = texts.map((row) => row.map((text) => matchOf(text, forms)));
  const best = matches.reduce((most, row) => Math.max(most, ...row), 0);
  const isCode = word.length <= LONGEST_CODE || /\d$/.test(word);
  const least = isCode ? best : Math.min(best, START);
  return matches.map((row) => {
    const [inName, inRest] = row.map((match) => (match >= least ? match : 0));
    return Math.max(2 * inName, 2 * inRest - 1, 0);
  });
}

/**
 * Finds the rows that hold the most typed words, in any order. A whole word ranks above the start of one, a name above
 * a description, and a short name first of all. The inside of a word counts only if no word starts so.
 * @param {string[]} names @param {(row: number) => string[]} about
 */
export function finder(names, about) {
  /** @type {ReturnType<indexed>[][] | undefined} */
  let texts;
  /** @param {string[]} words */
  function holding(words) {
    texts ??= names.map((name, row) => [indexed(name), indexed(about(row).join(" "))]);
    const held = new Int32Array(names.length);
    const totals = Float32Array.from(names, (name) => -name.length / 1e3);
    for (const word of words) {
      for (const [row, score] of scoresFor(texts, word).entries()) {
        held[row] += Number(score > 0);
        totals[row] += score;
      }
    }
    const most = held.reduce((top, count) => Math.max(top, count), 0);
    const rows = [...held.keys()].filter((row) => most && held[row] === most);
    return { rows: rows.sort((first, second) => totals[second] - totals[first]), isWhole: most === words.length };
  }
  return (/** @type {string} */ typed) => {
    const words = typedWords(typed);
    const apart = holding(words);
    if (apart.isWhole || words.length < 2) return apart;
    const together = holding([words.join("")]);
    return together.isWhole ? together : apart;
  };
}
