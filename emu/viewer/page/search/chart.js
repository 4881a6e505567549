// Draws the chart of a seed search: a curve over the seed's bits, or bars for a shortlist.

import { lastUpTo, valueAt } from "../data/run.js";
import { classes, counted, rounded, svg } from "../dom.js";

const BETTER = { maximize: "higher is better", minimize: "lower is better" };

/** Draws how the estimator moves away from its expectation as the seed's bits are fixed. */
export function drawCurve(search, index, box) {
  const values = search.estimates.map(([, value]) => value);
  const plot = plotFor(search, values, box, 2.9);
  const { left, right, level, y, em } = plot;
  const size = search.seeds.at(-1)?.[1].length || search.estimates.at(-1)?.[2] || 1;
  const x = (bits) => left + ((right - left) * bits) / size;
  const points = upTo(search.estimates, index).map(([, value, bits]) => [x(bits), y(value)]);
  const falls = search.goal ? search.goal === "minimize" : plot.low < search.expectation;
  const seed = valueAt(search.seeds, index) ?? "?".repeat(search.seeds.length && size);

  const lines = [
    "The bits of the seed are fixed one by one,",
    `so that the estimator does not ${falls ? "rise" : "fall"}.`,
  ];
  const curve = [
    gridLines(plot),
    points.length && [
      svg("path", { class: "gain", d: `M${left} ${level}L${points.join(" ")}V${level}Z` }),
      svg("polyline", { class: "estimator", points: points.join(" ") }),
    ],
    expectationLine(plot),
    svg("text", { class: "end", x: right, y: level + (falls ? -0.6 : 0.65) * em }, "expectation"),
    (size <= 60 ? points : points.slice(-1)).map(([cx, cy], i, { length }) =>
      svg("circle", { cx, cy, r: (i === length - 1 ? 0.36 : 0.2) * em }),
    ),
  ];
  return [
    index < search.start ? explanation(lines, plot) : curve,
    seed && svg("text", { class: "tick", x: left - 8, y: box.height - 0.85 * em }, "seed"),
    svg(
      "g",
      { id: "seed", "data-seed": seed },
      seedCells(seed, x, box.height - 1.6 * em, 1.5 * em),
    ),
  ];
}

function seedCells(seed, x, y, height) {
  const slot = x(1) - x(0);
  const gap = slot > 6 ? 1 : 0;
  return [...seed.slice(0, 1024)].map((bit, i) =>
    svg(
      "g",
      { class: classes({ bit: true, one: bit === "1", open: bit === "?" }) },
      svg("rect", { x: x(i) + gap, y, width: slot - 2 * gap, height, rx: 3 * gap }),
      slot > 0.45 * height && svg("text", { x: x(i + 0.5), y: y + height / 2 }, bit),
    ),
  );
}

/** Draws a bar for each seed of a shortlist, from the expectation to that seed's sum. */
export function drawShortlist(search, index, box) {
  const { candidates, taken, goal } = search;
  const plot = plotFor(search, candidates, box, 1.7);
  const { left, right, level, y, em } = plot;
  if (index < search.listed) {
    const lines =
      candidates.length > 1
        ? ["A few whole seeds are tried at once. The", "best is taken if it meets the expectation."]
        : ["One seed is drawn at random.", "It may well miss the expectation."];
    return explanation(lines, plot);
  }
  const isTaken = taken?.[0] <= index;
  const slot = (right - left) / candidates.length;
  const width = Math.min(0.75 * slot, 2 * em);
  const bars = candidates.map((value, i) => {
    const height = Math.max(Math.abs(y(value) - level), 3);
    const place = { x: left + (i + 0.5) * slot - width / 2, y: Math.min(y(value), level - 1.5) };
    const gain = (goal === "minimize" ? -1 : 1) * (value - search.expectation);
    const kind = classes({
      candidate: true,
      worse: goal && gain < 0,
      taken: isTaken && i === taken[1],
    });
    const attributes = { class: kind, "data-value": value, ...place, width, height };
    return svg("rect", attributes, svg("title", {}, `seed ${i}: ${rounded(value)}`));
  });
  const caption = [counted(candidates.length, "seed"), taken ? BETTER[goal] : "none taken"];
  return [
    gridLines(plot),
    bars,
    expectationLine(plot),
    svg("text", { x: left, y: box.height - 0.6 * em }, caption.filter(Boolean).join(", ")),
  ];
}

export const upTo = (entries, index) => entries.slice(0, lastUpTo(entries, index) + 1);

/** Computes the frame and the vertical scale of a plot, with `below` rem left free under it. */
function plotFor(search, values, { width, height, em }, below) {
  const { expectation } = search;
  const all = [expectation, ...values];
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const letters = Math.max(
    ...[low, high, expectation].map((x) => rounded(x).length),
    "seed".length,
  );
  const left = (0.55 * letters + 0.7) * em;
  const [right, top, bottom] = [width - 0.6 * em, 0.6 * em, height - below * em];
  const y = (value) => bottom - (bottom - top) * (high > low ? (value - low) / (high - low) : 0.5);
  return { left, right, top, bottom, low, high, y, em, expectation, level: y(expectation) };
}

/** Draws grid lines at the extremes, and at the expectation if there is room for its figure. */
function gridLines({ left, right, low, high, y, level, expectation, em }) {
  const hasRoom = [low, high].every((value) => Math.abs(y(value) - level) > em);
  return [...new Set([low, high, hasRoom ? expectation : low])].map((value) => [
    svg("path", { class: "grid", d: `M${left} ${y(value)}H${right}` }),
    svg("text", { class: "tick", x: left - 8, y: y(value) }, rounded(value)),
  ]);
}

const expectationLine = ({ left, right, level }) =>
  svg("path", { class: "expectation", d: `M${left} ${level}H${right}` });

/** Writes what the chart will be about, while it has nothing to show yet. */
function explanation(lines, { right, top, bottom, em }) {
  const size = Math.min(em, (1.9 * right) / Math.max(...lines.map(({ length }) => length)));
  return lines.map((line, i) => {
    const place = { x: right / 2, y: (top + bottom) / 2 + 1.4 * size * (i - 0.5) };
    return svg("text", { class: "middle", style: `font-size: ${size}px`, ...place }, line);
  });
}
