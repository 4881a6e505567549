// Writes the text of messages in bubbles on the picture.

import { messageText } from "../data/mail.js";
import { shortened } from "../data/scales.js";
import { cut, svg } from "../dom.js";
import { at, axis, toTheRight } from "../geometry.js";

const FEW_BUBBLES = 8;
const MOST_BUBBLES = 48;
const MOST_LETTERS_IN_ALL = 220;
const SAMPLES = 3;
const MOST_TRIES = 16;
const MOST_FIELDS = 5;

/**
 * Draws bubbles for a list of {parcel, kind, at}, where `at` is the place of a delayed message. A
 * few bubbles all name their fields. Among many, the first of each kind does, or else the legend.
 */
export function drawBubbles(run, view, room, messages) {
  const areFew = messages.length <= FEW_BUBBLES;
  const summary = !areFew && summaryOf(run, view, messages);
  if (summary) return { marks: [["hint", summary]] };

  const bare = ({ parcel }) => shortened(messageText(run, parcel, { named: false }));
  const areTooMany =
    messages.length > MOST_BUBBLES ||
    (!areFew && messages.map(bare).join("").length > MOST_LETTERS_IN_ALL);
  const [bubbles, explained, unnamed] = [[], new Set(), new Set()];
  for (const each of areTooMany ? samplesFrom(run, messages) : messages) {
    if (areTooMany && bubbles.length === SAMPLES) break;
    const form = run.forms[each.parcel.form];
    const wantsNames =
      form?.fields.length <= MOST_FIELDS && (areFew || areTooMany || !explained.has(form));
    const lines =
      wantsNames && form.fields.map((field, i) => `${field}=${shortened(each.parcel.text[i])}`);
    const named = lines && bubble(run, view, room, each, lines);
    const drawn = named || (!(lines && areTooMany) && bubble(run, view, room, each, [bare(each)]));
    if (drawn) bubbles.push(drawn);
    if (drawn && form) (named ? explained : unnamed).add(form);
  }
  const marks = [...unnamed].map(({ name, fields }) => ["form", `${name}(${fields.join(", ")})`]);
  return { bubbles, marks };
}

/** Returns one sentence to replace all bubbles, if they would repeat each other or the captions. */
function summaryOf(run, { caption }, messages) {
  const first = messageText(run, messages[0].parcel);
  if (
    !run.asynchronous &&
    messages.every(({ parcel }) => parcel.text === caption?.of(parcel.from))
  ) {
    return `Senders tell their ${cut(caption.name, 24)}.`;
  }
  return (
    messages.every(({ parcel }) => messageText(run, parcel) === first) &&
    `All say ${cut(first, 40)}.`
  );
}

/** Picks one message of each sender, lowest degree first, since a bubble hides least there. */
function samplesFrom({ degrees }, messages) {
  const bySender = new Map(messages.toReversed().map((each) => [each.parcel.from, each]));
  const degree = ({ parcel }) => degrees[parcel.from];
  return [...bySender.values()]
    .reverse()
    .sort((a, b) => degree(a) - degree(b))
    .slice(0, MOST_TRIES);
}

function bubble(run, view, room, { parcel, kind, at: flying }, wholeLines) {
  const { em } = view;
  const lines = wholeLines.map((line) => cut(line, 22));
  const width = (0.5 * Math.max(...lines.map(({ length }) => length)) + 0.7) * em;
  const height = (0.9 * lines.length + 0.3) * em;
  const size = [width, height];
  const { from, sent, bits } = parcel;
  const claimed = (spots) => spots.find((each) => room.claim(each, width, height));
  const byArrow = claimed(flying ? byFlight(flying, em, size) : onLink(run, view, parcel, size));
  const centre = byArrow ?? (!flying && claimed(view.beside(from, size, 0.25 * em)));
  const place = centre && `translate(${at(centre)})`;
  return (
    centre &&
    svg(
      "g",
      { class: `bubble ${kind}`, transform: place, "data-sender": from, "data-index": sent },
      svg("title", {}, `${messageText(run, parcel)}\nfrom node ${run.labels[from]}, ${bits} bits`),
      !byArrow && tail(centre, view.place(from), view),
      svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 0.4 * em }),
      lines.map((line, i) => svg("text", { y: 0.9 * em * (i - (lines.length - 1) / 2) }, line)),
    )
  );
}

/** Draws the pointer from the middle of a bubble to the rim of its sender. */
function tail([x, y], [x2, y2], { radius, em }) {
  const way = axis([0, 0], [x2 - x, y2 - y]);
  const corners = [
    way.point(0, 0.5 * em),
    way.point(way.length - radius, 0),
    way.point(0, -0.5 * em),
  ];
  return svg("path", { d: `M${corners.map(at).join("L")}Z` });
}

const byFlight = ({ way, along, aside }, em, size) =>
  [0, -em, em].map((shift) => toTheRight(way, along + shift, aside, size));

/** Lists places beside a message's arrow, nearer the sender so that both directions fit. */
function onLink(run, { place, radius }, { from, to }, size) {
  if (to?.length !== 1 || !run.isDrawn(to[0])) return [];
  const way = axis(place(from), place(to[0]));
  if (way.length < 4 * radius) return [];
  return [0.35, 0.5, 0.25, 0.62].map((share) =>
    toTheRight(way, share * way.length, 0.5 * radius, size),
  );
}
