// Shows the run as a whole: the heading, the verdict, the notices and the costs by stage.

import { stageColours } from "../controls/timeline.js";
import { byId, classes, cut, figure, fill, html } from "../dom.js";

const MOST_STAGES = 50;

export function showOverview(run, state) {
  document.title = `${run.protocol} on ${run.graphName}`;
  fill(byId("title"), run.protocol);
  fill(byId("setting"), run.subtitle.join(" · ")).title = run.subtitle.join("\n");

  const { kind, text, remarks, ids, events } = run.ending;
  const isBad = ["failed", "wrong", "unfinished"].includes(kind);
  const verdict = html(
    "p",
    { id: "verdict", class: isBad ? "bad" : "good" },
    html("b", {}, kind),
    `: ${text}`,
    ids.length && html("span", { id: "verdict-ids" }, `\n${idsInWords(run, ids)}`),
  );
  const rows = stageRows(run, state);
  const headings = ["stage", run.asynchronous ? "time" : "rounds", "messages", "bits"].map((name) =>
    html("th", { scope: "col" }, name),
  );
  const totals = [1, 2, 3].map((i) => run.costs.reduce((sum, cost) => sum + cost[i], 0));
  fill(
    byId("notices"),
    isBad && verdict,
    events.length && markedEvents(run, state),
    run.notes.length && html("p", { class: "notice" }, run.notes.join(" ")),
  );
  fill(byId("good-news"), !isBad && verdict);
  fill(
    byId("costs"),
    html(
      "table",
      {},
      html("thead", {}, html("tr", {}, headings)),
      html("tbody", {}, [...rows.values()]),
      html("tfoot", {}, costRow("the whole run", totals)),
    ),
    run.asynchronous && html("p", { class: "hint" }, "In time, the longest delay counts as 1."),
    remarks.map((remark) => html("p", {}, remark)),
  );
  state.watch(() => {
    verdict.hidden = !isBad && !state.atEnd; // a class should not be told the answer in advance
    for (const [stage, row] of rows)
      row.className = classes({ current: stage === state.round.stage });
  });
}

/** Lists the events that the verdict names, each as a link to its node and its round. */
function markedEvents(run, state) {
  const links = run.ending.events.map(({ mark, node, index, time, text }) => {
    const words = `(${mark}) In ${run.unit} ${time}, ${text}`;
    const click = () => state.visit(node, index);
    return run.rounds[index] ? html("button", { click }, words) : html("span", {}, words);
  });
  return html("p", { id: "marked-events", class: "bad" }, links);
}

/** Says which ids the labels in the verdict stand for, since the picture and messages use ids. */
function idsInWords(run, ids) {
  const pairs = ids.map(([v, id]) => `node ${run.labels[v]} has id ${id}`);
  return `The verdict names nodes by label: ${pairs.join(", ")}.`;
}

function costRow(heading, sums) {
  const cells = sums.map((sum) => html("td", {}, figure(sum)));
  return html("tr", {}, html("th", { scope: "row" }, heading), cells);
}

function stageRows(run, state) {
  const colours = stageColours(run);
  const row = ([stage, ...sums]) => {
    const starts = run.stageStarts.filter((start) => run.rounds[start].stage === stage);
    const click = () => state.goTo(starts.find((start) => start > state.index) ?? starts[0]);
    const name = [html("i", { style: `background: ${colours.get(stage)}` }), stage];
    const link = html("button", { click, title: "Go to where this stage next begins" }, name);
    return [stage, costRow(starts.length ? link : [html("i", {}), stage], sums)];
  };
  return new Map(run.costs.slice(0, MOST_STAGES).map(row));
}

/** Shows the open pane and the lecture mode, and connects the tabs. */
export function arrangePanes(run, state) {
  const tabs = [...byId("tabs").querySelectorAll("[data-pane]")];
  for (const tab of tabs) tab.addEventListener("click", () => state.openPane(tab.dataset.pane));
  state.watch(() => {
    const { lecture, pane, node } = state;
    document.documentElement.className = classes({ lecture, "with-pane": pane });
    document.documentElement.dataset.pane = pane;
    for (const tab of tabs) {
      tab.setAttribute("aria-pressed", tab.dataset.pane === pane);
      byId(tab.getAttribute("aria-controls")).hidden = tab.dataset.pane !== pane;
    }
    fill(byId("node-tab"), node === null ? "Node" : `Node ${cut(run.labels[node], 10)}`);
    byId("why").setAttribute("aria-pressed", state.why);
  });
}
