// Chooses each node's look, and draws the colouring menu and the legend.

import { quantitiesOf } from "../data/quantities.js";
import { valueAt } from "../data/run.js";
import { scaleFor } from "../data/scales.js";
import { byId, cut, figure, fill, html, svg } from "../dom.js";

const MOST_LEGEND_ENTRIES = 8;

const asLookup = ({ looks, values }) => new Map(values.map(([text, i]) => [text, looks[i]]));

export class Colouring {
  #scales;
  #usualCaption;

  constructor(run, state) {
    Object.assign(this, { run, state, quantities: quantitiesOf(run) });
    const find = (wanted) => this.quantities.find(({ key }) => key === wanted?.key) ?? null;
    this.#scales = new Map(run.legends.map(([key, legend]) => [key, asLookup(legend)]));
    this.guess = find(run.automatic.guess);
    this.#usualCaption = find(run.automatic.caption);
    this.#connectMenu();
  }

  /** The quantity that is written beside the nodes, if any is. */
  get caption() {
    return this.state.colourBy ?? this.#usualCaption;
  }

  /** The quantity that the nodes are coloured by, if it is any one. */
  get quantity() {
    const { run, state } = this;
    const isAnswered = state.atEnd && Object.keys(run.ending.groups).length > 0;
    return state.colourBy ?? (isAnswered ? null : this.guess);
  }

  /** Colours by the next quantity that has a value at some node in this round. */
  next() {
    const { colourBy, known, index } = this.state;
    const rest = this.quantities.slice(this.quantities.indexOf(colourBy) + 1);
    const hasValue = (each) => known.some((v) => each.at(v, index) !== undefined);
    this.state.set({ colourBy: rest.find(hasValue) ?? null });
  }

  lookOf(v, index = this.state.index) {
    const { run } = this;
    const { colourBy } = this.state;
    if (run.hasCrashed(v, index)) return run.looks.crashed;
    const look = colourBy
      ? this.#scale(colourBy).get(colourBy.at(v, index))
      : run.automatic.looks[valueAt(run.automatic.histories[v], index)];
    return look ?? run.looks.plain;
  }

  /** All looks that can be in the picture now, in the order of the legend. */
  get order() {
    const { colourBy } = this.state;
    return colourBy ? [...this.#scale(colourBy).values()] : this.run.automatic.looks;
  }

  #scale(quantity) {
    const { key } = quantity;
    if (!this.#scales.has(key)) this.#scales.set(key, scaleFor(this.run, quantity));
    return this.#scales.get(key);
  }

  #connectMenu() {
    const { state, quantities, guess } = this;
    const option = ({ key, name }) => html("option", { value: key }, cut(name, 24));
    const heading = ({ kind, helper }) =>
      kind === "shown" ? "shown" : helper ? `variables in ${cut(helper, 24)}` : "variables";
    const [builtIn, rest] = [true, false].map((wanted) =>
      quantities.filter(({ kind }) => (kind === "built-in") === wanted),
    );
    const groups = [...new Set(rest.map(heading))].map((label) => {
      const members = rest.filter((each) => heading(each) === label);
      return html("optgroup", { label }, members.map(option));
    });
    const automatic = { key: "", name: guess ? `automatic: ${guess.name}` : "state and answer" };
    const menu = fill(byId("colouring"), option(automatic), builtIn.map(option), groups);
    menu.addEventListener("change", () =>
      state.set({ colourBy: quantities.find(({ key }) => key === menu.value) ?? null }),
    );
    state.watch(() => (menu.value = state.colourBy?.key ?? ""));
  }
}

export function swatch(run, { shape, fill: colour, outline }) {
  const path = svg("path", { d: run.shapes[shape], fill: colour, stroke: outline });
  return svg("svg", { class: "swatch", viewBox: "-1.4 -1.4 2.8 2.8", "aria-hidden": true }, path);
}

/** Draws the legend from the look of each node, and from the [class, meaning] of other marks. */
export function drawLegend(run, colouring, looks, marks) {
  const entries = new Map();
  for (const look of looks.filter(({ name }) => name)) {
    entries.set(look.name, { look, count: (entries.get(look.name)?.count ?? 0) + 1 });
  }
  const byCount = [...entries.values()].sort((a, b) => b.count - a.count);
  const tooMany = byCount.length > MOST_LEGEND_ENTRIES;
  const kept = tooMany ? byCount.slice(0, MOST_LEGEND_ENTRIES / 2) : byCount;
  const { order, quantity } = colouring;
  const rank = ({ look }) => (order.includes(look) ? order.indexOf(look) : order.length);
  const entry = ({ look, count }) =>
    html("li", {}, swatch(run, look), cut(look.name, 28), html("small", {}, `×${figure(count)}`));
  fill(
    byId("legend"),
    quantity && html("li", { class: "quantity" }, cut(quantity.name, 24)),
    kept.sort((a, b) => rank(a) - rank(b)).map(entry),
    tooMany && html("li", {}, `and ${figure(entries.size - kept.length)} more`),
    marks.map(([kind, meaning]) =>
      html("li", { class: `mark ${kind}-mark` }, html("i", { class: kind }), meaning),
    ),
  );
}

export function badgeSwatch(run, kind) {
  const box = { class: `swatch ${kind}`, viewBox: "-1.3 -2.5 2.6 2.6", "aria-hidden": true };
  return svg("svg", box, svg("path", { d: run.shapes[kind] }));
}
