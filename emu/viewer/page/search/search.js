// Shows the current seed search beside the picture, with its heading and its chart.

import { lastUpTo, valueAt } from "../data/run.js";
import { byId, fill, html, rem, rounded } from "../dom.js";
import { drawCurve, drawShortlist } from "./chart.js";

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
    const hasFallenBack = search.taken === null && search.seeds[0]?.[0] <= index;
    const isShortlist = search.candidates.length > 0 && !hasFallenBack;
    fill(byId("search-values"), this.#statusOf(search, isShortlist));
    const { width, height } = this.chart.getBoundingClientRect();
    const draw = isShortlist ? drawShortlist : drawCurve;
    if (width) fill(this.chart, draw(search, index, { width, height, em: rem() }));
  }

  #statusOf({ start, expectation, estimates, candidates, listed, taken }, isShortlist) {
    const { index } = this.state;
    if (index < start) return `begins in ${this.run.timeOf(start)}`;
    const bar = html("span", { class: "expectation" }, `expectation ${rounded(expectation)}`);
    const best = listed <= index ? candidates[taken] : undefined;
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
