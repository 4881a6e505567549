// Orders values and gives them looks: numbers go from light to dark, and the rest get hues.

import { rounded } from "../dom.js";

const MOST_BINS_TO_MERGE = 200;
const NOTHING_YET = /^\(?(None|inf)(, (None|inf))*\)?$/;
const NUMBER = /(?<![\w.])(-?(?:inf\b|\d+(?:\.\d+)?(?:e[-+]\d+)?))/;
const LONG_FRACTION = /(?<![\w.])(\d+\.\d{5,})(e-\d+)?(?![\w.])/g;
const IN_NATURAL_ORDER = new Intl.Collator("en", { numeric: true }).compare;

/** Returns the number that Python wrote as this text, or NaN. */
function numberIn(text) {
  if (/^-?inf$/.test(text)) return text === "inf" ? Infinity : -Infinity;
  return /^-?\d+(\.\d+)?(e[-+]\d+)?$/.test(text) ? Number(text) : NaN;
}

/** Orders two values by their texts as Python would: numbers by size, also inside tuples. */
export function compareValues(a, b) {
  const [left, right] = [a, b].map((text) => text.replace(/[)\]}]+$/, "").split(NUMBER));
  for (let i = 0; i < Math.min(left.length, right.length); i++) {
    const order = (i % 2 ? compareNumbers : IN_NATURAL_ORDER)(left[i], right[i]);
    if (order) return order;
  }
  return left.length - right.length;
}

/** Orders two numbers by their texts. Integers are compared exactly, however long they are. */
function compareNumbers(a, b) {
  const [x, y] = [a, b].map((text) => (/^-?\d+$/.test(text) ? BigInt(text) : numberIn(text)));
  return (x > y) - (x < y);
}

/** Maps each value of a quantity to a look, in the order of the legend. */
export function scaleFor(run, { histories }) {
  const held = roundsHeld(histories, run.rounds.length);
  const texts = [...held.keys()].sort(compareValues);
  const isNumber = (text) => Number.isFinite(numberIn(text));
  const { ramp, hues, wellKnown } = run.looks;
  const looks = new Map();

  const bins = binned(texts.filter(isNumber), held, ramp.length);
  bins.forEach((members, i) => {
    const shade = bins.length > 1 ? Math.round((i * (ramp.length - 1)) / (bins.length - 1)) : 2;
    const ends = new Set([members[0], members.at(-1)].map(shortened));
    const look = { ...ramp[shade], name: [...ends].join(" to ") };
    for (const text of members) looks.set(text, look);
  });
  let used = 0;
  for (const name of texts.filter((text) => !isNumber(text))) {
    const fixed = wellKnown.find((look) => look.name === (NOTHING_YET.test(name) ? "None" : name));
    looks.set(name, { ...(fixed ?? hues[used++ % hues.length]), name });
  }
  return looks;
}

/** Rounds the long fractions in a value's text, unless it holds a string. */
export const shortened = (text) =>
  /['"]/.test(text)
    ? text
    : text.replace(LONG_FRACTION, (_, digits, exponent = "") => rounded(Number(digits)) + exponent);

function roundsHeld(histories, end) {
  const held = new Map();
  for (const history of Object.values(histories)) {
    history.forEach(([index, text], i) => {
      const rounds = (history[i + 1]?.[0] ?? end) - Math.max(index, 0);
      if (text !== undefined) held.set(text, (held.get(text) ?? 0) + rounds);
    });
  }
  return held;
}

/** Groups numbers into shades. Rare ones share a shade, so that a common one has its own. */
function binned(texts, held, most) {
  const size = Math.ceil(texts.length / MOST_BINS_TO_MERGE);
  const bins = [];
  for (let start = 0; start < texts.length; start += size) {
    const members = texts.slice(start, start + size);
    bins.push({ members, weight: members.reduce((sum, text) => sum + held.get(text), 0) });
  }
  while (bins.length > most) {
    const pairs = bins.slice(1).map(({ weight }, i) => weight + bins[i].weight);
    const i = pairs.indexOf(Math.min(...pairs));
    bins.splice(i, 2, { members: bins[i].members.concat(bins[i + 1].members), weight: pairs[i] });
  }
  return bins.map(({ members }) => members);
}
