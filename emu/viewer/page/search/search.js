// Shows the current seed search beside the picture, with its heading and its chart.

import { lastUpTo, valueAt } from "../data/run.js";
import { byId, fill, html, rem, rounded } from "../dom.js";
import { drawCurve, drawShortlist, upTo } from "./chart.js";

/** Words a search's outcome, or until then how the numbers in messages relate to the chart. */
function noteOn({ outcomes, scale, expectation }, index) {
  const told = upTo(outcomes, index).map(([, name, value]) => `${name} ${rounded(value)}`);
  if (told.length || !scale || scale === 1) return html("b", {}, told.join(", "));
  return `Sums are sent as whole numbers: ${rounded(expectation)} as ${rounded(expectation * scale)}.`;
}

export class SearchChart {
  constructor(run, state) {
    Object.assign(this, { run, state, chart: byId("search-chart") });
    const effort = (v) => run.searches[v].reduce((sum, { estimates }) => sum + estimates.length, 0);
    this.leaders = Object.keys(run.searches)
      .map(Number)
      .sort((v, u) => effort(u) - effort(v));
    if (!this.leaders.length) return;
    byId("search").hidden = false;
    new ResizeObserver(() => this.draw()).observe(this.chart);
    state.watch(() => this.draw());
  }

  draw() {
    const { run, state } = this;
    const { index } = state;
    const leader = this.#leaderNear(state.node);
    const searches = run.searches[leader];
    const search = searches[lastUpTo(searches, index, ({ start }) => start)] ?? searches[0];
    byId("search").hidden = ![null, leader].includes(state.viewpoint);
    const phase = valueAt(run.phases, search.start);
    const place = `at node ${run.labels[leader]}`;
    fill(
      byId("search-leader"),
      phase === undefined || this.leaders.length > 1 ? place : `phase ${phase}`,
    );

    // A shortlist on which no seed passes gives way to the curve.
    const hasFallenBack = !search.taken && search.seeds[0]?.[0] <= index;
    const isShortlist = search.candidates.length > 0 && !hasFallenBack;
    fill(byId("search-values"), this.#statusOf(search, isShortlist));
    fill(byId("search-note"), index >= search.start && noteOn(search, index));
    const { width, height } = this.chart.getBoundingClientRect();
    const draw = isShortlist ? drawShortlist : drawCurve;
    if (width) fill(this.chart, draw(search, index, { width, height, em: rem() }));
  }

  #statusOf({ start, expectation, estimates, candidates, taken }, isShortlist) {
    const { index } = this.state;
    if (index < start) return `begins in ${this.run.timeOf(start)}`;
    const bar = html("span", { class: "expectation" }, `expectation ${rounded(expectation)}`);
    const best = taken?.[0] <= index ? candidates[taken[1]] : undefined;
    const value = isShortlist ? best : valueAt(estimates, index);
    if (value === undefined) return bar;
    const sign = ["<", "=", ">"][Math.sign(value - expectation) + 1];
    const name = isShortlist ? "taken" : "estimator";
    return [html("span", { class: "estimator" }, `${name} ${rounded(value)}`), ` ${sign} `, bar];
  }

  /** Finds the leader nearest to a node, since each component can have its own. */
  #leaderNear(node) {
    const near = node === null || this.leaders.length === 1 ? [] : [...this.run.outwardFrom(node)];
    return near.find((v) => v in this.run.searches) ?? this.leaders[0];
  }
}
