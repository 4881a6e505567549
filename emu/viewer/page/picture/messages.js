// Chooses which messages the picture shows and stresses, and marks the lost and replaced ones.

import { clamp, figure, svg } from "../dom.js";
import { axis, cross, ring } from "../geometry.js";
import { drawArrows, drawFlights, flightOf } from "./arrows.js";
import { drawBubbles } from "./bubbles.js";

const MOST_LINKS_APART = 16;
const MOST_FAULT_MARKS = 6000;

/** Returns the mail's layers below and above the nodes, and its marks for the legend. */
export function drawMessages(run, state, view, room) {
  const { node, index, alone } = state;
  const sent = run.mail
    .underWay(index)
    .filter(({ from, isCopy }) => run.isDrawn(from) && (!alone || (from === node && !isCopy)));
  const parcels = alone
    ? sent.map((each) => ({ ...each, overtakes: false }))
    : byLinkWhereTheyDiffer(run, sent);
  const received = justRead(run, state);
  const concerns = ({ from, to }) =>
    node === null || from === node || (run.asynchronous && to[0] === node);
  const isForgery = ({ from, isForged }) => !alone && (isForged || run.traitors.includes(from));
  const [near, far] = [parcels.filter(concerns), parcels.filter((each) => !concerns(each))];
  const layers = [
    ["sent faint", far.filter((each) => !isForgery(each))],
    ["lie faint", far.filter(isForgery)],
    ["sent", near.filter((each) => !isForgery(each))],
    ["received", received],
    ["lie", near.filter(isForgery)],
  ];

  const faults = drawFaults(run, view, room, alone ? [] : sent);
  const below = layers.map(([kind, some]) =>
    svg(
      "g",
      { class: `messages ${kind}` },
      run.asynchronous ? drawFlights(run, view, room, some, index) : drawArrows(run, view, some),
    ),
  );
  const messages = layers
    .filter(([kind]) => !kind.endsWith("faint"))
    .reverse()
    .flatMap(([kind, some]) => some.map((parcel) => ({ parcel, kind })))
    .filter(({ parcel }) => !parcel.isOverhead)
    .map((each) => ({
      ...each,
      at: run.asynchronous && flightOf(run, view, each.parcel, index)?.middle,
    }));
  const { bubbles, marks: words } = drawBubbles(run, view, room, messages);

  const usual = parcels.filter((each) => each.to && !each.isOverhead && !isForgery(each));
  const marks = [
    usual.length && ["sent", run.asynchronous ? `${figure(usual.length)} on the way` : "message"],
    below.some((layer) => layer.querySelector(".rings")) && [
      "broadcast",
      parcels.some(({ to }) => !to) ? "broadcast" : "sends to many",
    ],
    parcels.some(({ from }) => isForgery({ from })) && ["lie", "the traitor's"],
    parcels.some(({ isOverhead }) => isOverhead) && ["overhead", "the synchroniser's"],
    parcels.some(({ isCopy }) => isCopy) && ["copy", "second copy"],
    parcels.some(({ overtakes }) => overtakes) && ["overtaking", "overtakes"],
    received.length && ["received", run.asynchronous ? "delivered" : "its inbox"],
  ];
  return {
    below,
    above: [faults.paths, bubbles],
    marks: [...marks.filter(Boolean), ...faults.marks, ...words],
  };
}

/** Splits a parcel into one for each link, where its receivers get different messages. */
function byLinkWhereTheyDiffer(run, parcels) {
  const counts = new Map();
  for (const { from } of parcels) counts.set(from, (counts.get(from) ?? 0) + 1);
  return parcels.flatMap((parcel) => {
    const { from, to, lost, instead } = parcel;
    const differs =
      counts.get(from) > 1 || instead || run.traitors.includes(from) || (!to && lost.length);
    if (!differs || (to ?? run.labels).length > MOST_LINKS_APART) return [parcel];
    const receivers = to ?? run.nodes.filter((u) => u !== from);
    return receivers.map((u) => asItArrives({ ...parcel, to: [u] }));
  });
}

function asItArrives(parcel) {
  const text = parcel.instead?.[parcel.to[0]];
  return text === undefined ? parcel : { ...parcel, text, form: undefined, isForged: true };
}

/** Lists the mail to draw as just read: all under delays, and in rounds only a lone node's. */
function justRead(run, { node, index, viewpoint }) {
  if (!run.asynchronous && viewpoint === null) return [];
  const due = node === null ? run.mail.dueAt(index) : run.mail.inbox(node, index);
  return due
    .filter((parcel) => run.isDrawn(parcel.from) && run.mail.isReadBy(parcel, parcel.to[0]))
    .map((parcel) => ({ ...asItArrives(parcel), isCopy: false, overtakes: false }));
}

/** Draws a cross on the link for each lost message, and a ring for each replaced one. */
function drawFaults(run, { place, radius }, room, parcels) {
  const size = clamp(0.36 * radius, 2.5, 8);
  const marked = (kind, victims, sign) => {
    const links = parcels.flatMap((parcel) => victims(parcel).map((u) => [parcel.from, u]));
    const signs = links
      .filter(([, u]) => run.isDrawn(u))
      .slice(0, MOST_FAULT_MARKS)
      .map(([from, to]) => {
        const way = axis(place(from), place(to));
        const spot = way.point(0.45 * way.length, 0.6 * size);
        room.reserve(spot, 2 * size, 2 * size);
        return sign(spot, size);
      });
    return (
      signs.length && svg("path", { class: kind, d: signs.join(""), "stroke-width": size / 2 })
    );
  };
  const losses = marked("losses", ({ lost }) => lost, cross);
  const forgeries = marked(
    "forgeries",
    ({ instead }) => Object.keys(instead ?? {}).map(Number),
    ring,
  );
  return {
    paths: [losses, forgeries],
    marks: [losses && ["lost", "lost"], forgeries && ["forged", "replaced"]].filter(Boolean),
  };
}
