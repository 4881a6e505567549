// Draws all nodes' variables in the current round, as a table that sorts by any column.

import { compareValues, shortened } from "../data/scales.js";
import { byId, classes, cut, figure, html, refill } from "../dom.js";
import { swatch } from "../picture/colouring.js";

const MOST_TABLE_ROWS = 200;
const MOST_COLUMNS = 40;

export class Table {
  #sorted = { key: "node", descending: false };

  constructor(run, state, colouring) {
    Object.assign(this, { run, state, colouring });
    const fixed = (name, texts) => ({ key: name, name, at: (v) => texts[v], isFixed: true });
    this.names = [fixed("node", run.labels), ...(run.ids ? [fixed("id", run.ids)] : [])];
    state.watch(() => state.pane === "table" && this.draw());
  }

  draw() {
    const columns = this.#columns();
    const nodes = this.#ordered(columns);
    const kept = nodes.filter((v, i) => i < MOST_TABLE_ROWS || v === this.state.node);
    const more = nodes.length - kept.length;
    const headings = columns.map((column) => this.#heading(column));
    const rows = kept.map((v) => this.#row(v, columns.slice(1)));
    refill(
      byId("table"),
      html("table", {}, html("thead", {}, html("tr", {}, headings)), html("tbody", {}, rows)),
      more > 0 && html("p", { class: "hint" }, `and ${figure(more)} more; sort to bring them up`),
    );
  }

  /** Lists the columns: first the colouring, which may be a helper's variable, and last the stage. */
  #columns() {
    const { known, index } = this.state;
    const { quantities, quantity: colour } = this.colouring;
    const filled = quantities.filter(
      (each) => !each.helper && known.some((v) => each.at(v, index) !== undefined),
    );
    filled.sort((a, b) => (a.key === "stage") - (b.key === "stage"));
    const listed = [...new Set([colour, ...filled])].filter(Boolean);
    const repeats = (column, i) =>
      listed
        .slice(0, i)
        .filter(({ name }) => name === column.name)
        .some((earlier) => known.every((v) => earlier.at(v, index) === column.at(v, index)));
    return [...this.names, ...listed.filter((each, i) => !repeats(each, i)).slice(0, MOST_COLUMNS)];
  }

  /** Sorts the nodes by the chosen column. Those without a value come last either way. */
  #ordered(columns) {
    const { known, index } = this.state;
    const column = columns.find(({ key }) => key === this.#sorted.key) ?? columns[0];
    const sign = this.#sorted.descending ? -1 : 1;
    const pairs = known.map((v) => [v, column.at(v, index)]);
    const valued = pairs.filter(([, text]) => text !== undefined);
    valued.sort(([, a], [, b]) => sign * compareValues(a, b));
    return [...valued, ...pairs.filter(([, text]) => text === undefined)].map(([v]) => v);
  }

  #heading({ key, name, kind }) {
    const isSorted = key === this.#sorted.key;
    const way = this.#sorted.descending ? "descending" : "ascending";
    const click = () => {
      this.#sorted = { key, descending: isSorted && !this.#sorted.descending };
      this.draw();
    };
    const title = kind === "shown" ? `Sort by ${name}, as last shown` : `Sort by ${name}`;
    return html(
      "th",
      { scope: "col", class: kind, "aria-sort": isSorted ? way : null },
      html("button", { "data-key": key, title, click }, cut(name, 24)),
    );
  }

  #row(v, columns) {
    const { run, state } = this;
    const cells = columns.map((column) => {
      const text = column.at(v, state.index);
      const changed = state.index > 0 && text !== column.at(v, state.index - 1);
      return html(
        "td",
        { class: classes({ changed }), title: text },
        cut(shortened(text ?? ""), 28),
      );
    });
    const name = html(
      "button",
      { "data-key": `node ${v}` },
      swatch(run, this.colouring.lookOf(v)),
      cut(run.labels[v], 18),
    );
    const click = () => state.set({ node: v });
    const attributes = { class: classes({ chosen: v === state.node }), "data-id": v, click };
    return html("tr", attributes, html("th", { scope: "row" }, name), cells);
  }
}
