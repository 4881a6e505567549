// Draws the pane of the chosen node: its status, its shown values, and its mail.

import { messageText } from "../data/mail.js";
import { nameSeenBy } from "../data/names.js";
import { valueAt } from "../data/run.js";
import { shortened } from "../data/scales.js";
import { byId, classes, figure, fill, html, refill } from "../dom.js";
import { swatch } from "../picture/colouring.js";
import { eventInWords, eventSwatch } from "../picture/events.js";
import { drawCode } from "./code.js";

const MOST_ROWS = 300;
const MOST_NAMED = 3;
const LONGEST_SHORT_VALUE = 40;

export function showPanel(run, state, colouring) {
  byId("alone").addEventListener("change", ({ target }) => state.seeAlone(target.checked));
  byId("close-panel").addEventListener("click", () => state.set({ node: null }));
  state.watch(() => {
    const { node, index } = state;
    if (state.pane !== "node") return;
    byId("alone").checked = state.alone;
    fill(
      byId("node-name"),
      swatch(run, colouring.lookOf(node)),
      `Node ${run.labels[node]}`,
      run.ids && html("small", {}, `id ${run.ids[node]}`),
    );
    const status = statusOf(run, state).join(", ");
    fill(byId("node-status"), status).title = status;
    const output = run.outputOf(node, index);
    const verb = run.hasReturned(node, index) ? "returned" : "decided";
    refill(byId("output"), output !== undefined && [`${verb} `, html("code", {}, output)]);
    const events = state.round.events.filter((event) => event.node === node);
    refill(
      byId("events"),
      events.map((event) => html("li", {}, eventSwatch(run, event.kind), eventInWords(event))),
    );
    refill(byId("shown"), shownValues(run, state));
    drawMail(run, state);
    drawCode(run, state);
  });
}

function statusOf(run, { node, index, round }) {
  const isIdle = !round.ran.has(node) && !run.hasReturned(node, index);
  const idle = isIdle && (run.asynchronous ? "waiting" : "asleep");
  const stage = valueAt(run.stages[node], index);
  const isApart = stage !== round.stage && run.isRunning(node, index);
  const end = ({ number, byMistake }) =>
    `${byMistake ? "fell silent" : "crashed"} in ${run.unit} ${number}`;
  return [
    isApart && `in ${stage}`,
    run.traitors.includes(node) &&
      (run.twoFaced.includes(node) ? "traitor, 1 of 2 faces" : "traitor"),
    run.hasCrashed(node, index) ? end(run.crashed[node]) : idle,
  ].filter(Boolean);
}

function shownValues(run, { node, index }) {
  const isLong = (key) => run.shownBy(node, key, index)?.length > LONGEST_SHORT_VALUE;
  const shortFirst = [...run.shown.keys()].sort((a, b) => isLong(a) - isLong(b));
  return shortFirst.map((key) => {
    const value = run.shownBy(node, key, index);
    const changed = value !== run.shownBy(node, key, index - 1);
    const attributes = { class: classes({ changed }), title: value };
    return (
      value !== undefined &&
      html("div", attributes, html("dt", {}, key), html("dd", {}, shortened(value)))
    );
  });
}

function drawMail(run, state) {
  const { node, index, alone } = state;
  const isPartial = (i) => ![null, undefined, node].includes(run.rounds[i]?.mailOnlyOf);
  // A node cannot tell that a message was lost or replaced, or when it will arrive.
  const inbox = run.mail.inbox(node, index).filter(({ lost }) => !(alone && lost.length));

  drawBox("inbox", inbox, isPartial(index - 1), (parcel) => {
    const { from, sent, instead } = parcel;
    const forged = instead?.[node];
    const when = run.rounds[sent] && run.timeOf(sent);
    return mailRow(run, parcel, {
      party: `from ${nameSeenBy(run, node, from)}`,
      words: forged,
      fault: !alone && faultOnArrival(run, parcel, forged),
      time: run.asynchronous && !alone && when && `sent in ${when}`,
      link: when && { title: `Go to the sender, in ${when}`, click: () => state.visit(from, sent) },
    });
  });
  drawBox("outbox", run.mail.outbox(node, index), isPartial(index), (parcel) => {
    const { to, refused } = parcel;
    const parts = {
      party: `to ${named(run, node, to)}`,
      fault: refused ? "refused" : !alone && faultsOf(run, parcel),
      time: run.asynchronous && !alone && arrivalOf(run, parcel),
      link: linkToReader(run, state, parcel),
    };
    const isToSeveral = !refused && to?.length !== 1;
    return isToSeveral ? rowWithReceivers(run, state, parcel, parts) : mailRow(run, parcel, parts);
  });
  const showsComing = run.asynchronous && !alone;
  byId("coming-name").hidden = !showsComing;
  drawBox("coming", showsComing ? run.mail.comingTo(node, index) : [], false, (parcel) =>
    mailRow(run, parcel, {
      party: `from ${nameSeenBy(run, node, parcel.from)}`,
      fault: faultsOf(run, parcel),
      time: arrivalOf(run, parcel),
      link: linkToReader(run, state, parcel),
    }),
  );
}

/** Draws a message to several nodes as a row that a click opens, to show a link to each reader. */
function rowWithReceivers(run, state, parcel, parts) {
  const receivers = html("p", { class: "receivers" });
  const receiver = (u) => {
    const link = run.isDrawn(u) && linkToReader(run, state, { ...parcel, to: [u] });
    return html(link ? "button" : "span", link || {}, nameSeenBy(run, parcel.from, u));
  };
  // For speed, the links are made only when the row is opened.
  const all = () => parcel.to ?? run.nodes.filter((u) => u !== parcel.from);
  const click = () => fill(receivers, all().map(receiver));
  const link = { title: "List the receivers", click };
  return html("details", {}, mailRow(run, parcel, { ...parts, link }, "summary"), receivers);
}

function linkToReader(run, state, parcel) {
  const { to, due, refused } = parcel;
  if (refused || to?.length !== 1 || !run.mail.isReadBy(parcel, to[0])) return null;
  const title = `Go to the receiver, in ${run.timeOf(due)}`;
  return { title, click: () => state.visit(to[0], due) };
}

function arrivalOf(run, { due, dueTick, lost, refused }) {
  if (refused || lost.length) return null;
  return `arrives in ${dueTick ? `tick ${dueTick}` : run.timeOf(due)}`;
}

function drawBox(id, parcels, partial, row) {
  const more = parcels.length - MOST_ROWS;
  fill(byId(`${id}-count`), parcels.length ? figure(parcels.length) : "empty");
  refill(
    byId(id),
    parcels.slice(0, MOST_ROWS).map(row),
    more > 0 && html("p", {}, `and ${figure(more)} more`),
    partial &&
      html("p", {}, "This round's mail is too much for a page. Ask for this node with --node."),
  );
}

function named(run, v, nodes) {
  if (!nodes) return "all";
  return nodes.length > MOST_NAMED
    ? `${figure(nodes.length)} nodes`
    : nodes.map((u) => nameSeenBy(run, v, u)).join(", ");
}

function faultOnArrival(run, parcel, forged) {
  const replacement = forged && `in place of ${messageText(run, parcel)}`;
  return parcel.lost.length ? "lost" : [replacement, disorderOf(parcel)].filter(Boolean).join("; ");
}

const disorderOf = ({ isCopy, overtakes }) =>
  (isCopy && "second copy") || (overtakes && "overtakes an earlier message");

function faultsOf(run, parcel) {
  const { from, to, lost, instead = {} } = parcel;
  const forgeries = Object.entries(instead).map(([u, text]) => `${run.labels[u]} gets ${text}`);
  const loss = lost.length === to?.length ? "lost" : `lost to ${named(run, from, lost)}`;
  return [lost.length && loss, ...forgeries, disorderOf(parcel)].filter(Boolean).join("; ");
}

function mailRow(run, parcel, { party, words, fault, time, link }, tag) {
  const { bits, lost, refused } = parcel;
  const limit = run.bandwidth;
  const cost = limit ? `${bits}/${limit} bits` : `${bits} bits`;
  const style = `--share: ${limit ? (100 * bits) / limit : 0}%`;
  return html(
    tag ?? (link ? "button" : "div"),
    { class: classes({ letter: true, lost: lost.length, refused }), "data-key": party, ...link },
    bits !== null && html("span", { class: "bits", style }, cost),
    html("span", { class: "party" }, party),
    html("code", {}, words ?? messageText(run, parcel)),
    fault && html("em", {}, fault),
    time && html("small", {}, time),
  );
}
