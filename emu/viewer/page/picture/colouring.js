// Chooses each node's look, and draws the colouring menu and the legend.

import { AUTOMATIC_KEYS, mostInformative, onlyExtra, quantitiesOf } from "../data/quantities.js";
import { scaleFor } from "../data/scales.js";
import { byId, cut, figure, fill, html, svg } from "../dom.js";

const MOST_LEGEND_ENTRIES = 8;

const asLookup = ({ looks, values }) => new Map(values.map(([text, i]) => [text, looks[i]]));

export class Colouring {
  #scales = new Map();
  #usualCaption;

  constructor(run, state) {
    Object.assign(this, { run, state, quantities: quantitiesOf(run) });
    [this.output] = this.quantities;
    this.answers = asLookup(run.answerLegend);
    this.#scales.set(this.output, asLookup(run.outputLegend));
    const legends = new Map(run.legends);
    this.automatic = AUTOMATIC_KEYS.flatMap((key) =>
      this.quantities.filter(({ kind, name }) => kind === "shown" && name === key),
    );
    for (const each of this.automatic) this.#scales.set(each, asLookup(legends.get(each.name)));
    this.guess = this.automatic.length ? null : mostInformative(run, this.quantities);
    const numbered = this.automatic.find(({ name }) => name === "color");
    const usual = this.guess ?? numbered ?? onlyExtra(this.quantities);
    this.#usualCaption = usual?.isPlain ? usual : null;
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
    const { run, quantity } = this;
    if (run.hasCrashed(v, index)) return run.looks.crashed;
    const look = quantity && this.#scale(quantity).get(quantity.at(v, index));
    return look ?? (this.state.colourBy ? null : this.#automatic(v, index)) ?? run.looks.plain;
  }

  /** All looks that can be in the picture now, in the order of the legend. */
  get order() {
    const used = [this.quantity, ...this.automatic, this.output].filter(Boolean);
    return [this.answers, ...used.map((each) => this.#scale(each))].flatMap((scale) => [
      ...scale.values(),
    ]);
  }

  #automatic(v, index) {
    const { groups, edges } = this.run.ending;
    if (index === this.run.lastIndex && v in groups) return this.answers.get(groups[v]);
    for (const each of this.automatic) {
      const text = each.at(v, index);
      if (text !== undefined && text !== "None") return this.#scale(each).get(text);
    }
    // Where the edges are the answer, the outputs only repeat them.
    return edges.length ? null : this.#scale(this.output).get(this.output.at(v, index));
  }

  #scale(quantity) {
    if (!this.#scales.has(quantity)) this.#scales.set(quantity, scaleFor(this.run, quantity));
    return this.#scales.get(quantity);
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
