// Draws requests, timeouts and reports, for the picture and for the space-time diagram.

import { shortened } from "../data/scales.js";
import { classes, cut, svg } from "../dom.js";
import { at, ring } from "../geometry.js";

const LONGEST_EVENT_TEXT = 22;

/** Lists the events of a round that the user may see. */
export const eventsAt = (run, { viewpoint }, index) =>
  run.rounds[index].events.filter(({ node }) => [null, node].includes(viewpoint));

/** Returns an event's value as a short caption, after its number if the verdict names it. */
export const eventCaption = ({ mark, text }) =>
  `${mark ? `(${mark}) ` : ""}${cut(shortened(text), LONGEST_EVENT_TEXT)}`;

/** Draws the symbol of an event, with a ring around it if the verdict names it. */
export function eventSymbol(run, { node, kind, text, mark }, centre, size) {
  return svg(
    "g",
    { class: `event ${kind}`, "data-id": node, "data-mark": mark },
    svg("title", {}, `node ${run.labels[node]}: ${kind} ${text}`),
    mark && svg("path", { class: "marked", d: ring(centre, 1.6 * size) }),
    svg("path", { d: run.shapes[kind], transform: `translate(${at(centre)}) scale(${size})` }),
  );
}

export function eventText(event, [x, y]) {
  const style = classes({ caption: true, event: true, [event.kind]: true, marked: event.mark });
  return svg("text", { class: style, x, y }, eventCaption(event));
}

/** Returns the small symbol that stands for a kind of event in a legend. */
export function eventSwatch(run, kind) {
  const box = { class: `swatch event ${kind}`, viewBox: "-1.4 -1.4 2.8 2.8", "aria-hidden": true };
  return svg("svg", box, svg("path", { d: run.shapes[kind] }));
}

/** Says what happened to a node in an event, as in "reports 'granted'". */
export const eventInWords = ({ kind, text }) =>
  ({ request: `gets the request ${text}`, report: `reports ${text}`, timeout: "times out" })[kind];
