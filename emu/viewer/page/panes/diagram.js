// Draws the space-time diagram: a line for each node, a dot for a step, an arrow for a message.

import { byId, clamp, classes, counted, cut, figure, fill, html, rem, svg } from "../dom.js";
import {
  CaptionSpace,
  arrowGroup,
  arrowhead,
  axis,
  between,
  cross,
  ring,
  segment,
} from "../geometry.js";
import { eventCaption, eventSwatch, eventSymbol, eventText, eventsAt } from "../picture/events.js";

const MOST_ARROWS_IN_A_ROUND = 400;
const ARROW_KINDS = [
  "to-come",
  "aside",
  "overhead",
  "others",
  "plain",
  "copy",
  "overtaking",
  "lit",
  "forged",
  "lost",
];
const LEAST_ROW = 0.56; // in rem, as are the next two
const LEAST_COLUMN = 3.2;
const LEAST_WAVE = 1.1;

export class Diagram {
  #grid;

  constructor(run, state, colouring) {
    Object.assign(this, { run, state, colouring, element: byId("diagram-chart") });
    new ResizeObserver(() => this.draw()).observe(this.element);
    this.element.addEventListener("click", (event) => this.#click(event));
    state.watch(() => this.draw());
  }

  draw() {
    if (this.state.pane !== "diagram") return;
    const grid = (this.#grid = this.#layOut());
    const mail = this.#mail(grid);
    fill(byId("diagram-note"), this.#note(grid, mail.isCut));
    fill(byId("diagram-key"), this.#key());
    fill(
      this.element,
      this.#axes(grid),
      this.#cone(grid),
      this.#lines(grid),
      svg("svg", { ...grid.box, viewBox: Object.values(grid.box).join(" ") }, mail.arrows),
      this.#dots(grid),
      this.#events(grid),
    );
  }

  /** Places as many nodes and rounds as are legible, near the chosen node and the current round. */
  #layOut() {
    const { run, state } = this;
    const { width, height } = this.element.getBoundingClientRect();
    const em = rem();
    const top = 1.4 * em;
    const nodes = this.#nodes(Math.max(Math.floor((height - top) / (LEAST_ROW * em)), 2));
    const row = Math.min((height - top) / nodes.length, (run.eventKinds.size ? 7 : 5) * em);
    const size = clamp(1.05 * row, 0, 0.85 * em);
    const withIds = run.ids && state.showIds && size >= 0.7 * em;
    const names = nodes.map((v) => cut(run.labels[v], 12) + (withIds ? ` (id ${run.ids[v]})` : ""));
    const left = 0.58 * size * Math.max(...names.map(({ length }) => length)) + 0.6 * em;

    const least = (run.asynchronous ? LEAST_WAVE : LEAST_COLUMN) * em;
    const count = clamp(Math.floor((width - left) / least), 2, run.rounds.length);
    const first = clamp(state.index - Math.floor(0.7 * count), 0, run.rounds.length - count);
    const column = (width - left) / count;
    const rows = new Map(nodes.map((v, i) => [v, top + (i + 0.5) * row]));
    const x = (index) => left + (index - first + 0.5) * column;
    return {
      ...{ nodes, names, rows, row, column, first, size, em, x },
      indices: Array.from({ length: count }, (_, i) => first + i),
      point: (v, index) => [x(index), rows.get(v)],
      radius: clamp(0.36 * Math.min(row, column), 2, 0.45 * em),
      box: { x: left, y: 0, width: Math.max(width - left, 0), height: top + nodes.length * row },
    };
  }

  #nodes(most) {
    const { run, state } = this;
    if (run.nodes.length <= most) return run.nodes;
    const near = [...new Set([...run.outwardFrom(state.node ?? run.nodes[0]), ...run.nodes])];
    const kept = new Set(near.slice(0, most));
    return run.nodes.filter((v) => kept.has(v));
  }

  #note({ nodes }, isCut) {
    const { run, state } = this;
    const { past } = state;
    const all = run.labels.length;
    const others = past && `${figure(past.latest.size - 1)} of ${counted(all - 1, "other node")}`;
    return [
      past
        ? `By ${run.timeOf(state.index)}, node ${run.labels[state.node]} can have heard of ` +
          `${past.isPartial && past.latest.size < all ? "at least " : ""}${others}.`
        : `Lines are nodes. ${isCut ? "Arrows and rings" : "Arrows"} are messages.`,
      nodes.length < all && ` The ${nodes.length} nearest are drawn.`,
    ];
  }

  /** Explains the kinds of event and of mail that occur anywhere on the page. */
  #key() {
    const { run } = this;
    const entry = (symbol, meaning) => html("li", {}, symbol, meaning);
    return [
      [...run.eventKinds].sort().map((kind) => entry(eventSwatch(run, kind), kind)),
      run.mail.hasCopies && entry(html("i", { class: "copy" }), "second copy"),
      run.mail.hasOvertaking && entry(html("i", { class: "overtaking" }), "overtakes"),
    ];
  }

  /** Draws requests and timeouts above their steps and reports below, with values where they fit. */
  #events({ indices, rows, point, radius, em, box }) {
    const { run, state } = this;
    const size = Math.max(radius, 0.33 * em);
    const room = new CaptionSpace(
      ([x, y]) => x >= 0 && x <= box.x + box.width && y >= em && y <= box.height,
    );
    for (const y of rows.values()) room.reserve([0, y], 2 * (box.x + box.width), 2 * radius);
    const placed = indices.flatMap((index) =>
      eventsAt(run, state, index).flatMap((event, i, all) => {
        if (!rows.has(event.node) || (index > state.index && !event.mark)) return [];
        const outward = event.kind === "report" ? 1 : -1;
        const earlier = all
          .slice(0, i)
          .filter(({ node, kind }) => node === event.node && kind === event.kind);
        const [x, y] = point(event.node, index);
        const centre = [x, y + outward * (radius + size * (1.3 + 2 * earlier.length))];
        room.reserve(centre, 2 * size, 2 * size);
        return { event, centre, outward };
      }),
    );
    // The events that the verdict names get room first, and then the latest ones.
    const byImportance = placed.toReversed().sort((a, b) => !a.event.mark - !b.event.mark);
    const captions = byImportance.map(({ event, centre: [x, y], outward }) => {
      const width = 0.5 * em * eventCaption(event).length;
      const further = y + outward * (1.6 * size + 0.45 * em);
      const spot = [
        ...[0, 1, -1].map((side) => [x + side * Math.max(width / 2 - size, 0), further]),
        ...[1, -1].map((side) => [x + side * (width / 2 + 1.8 * size), y + 0.15 * outward * em]),
      ].find((centre) => width && room.claim(centre, width, 0.85 * em));
      return spot && eventText(event, spot);
    });
    return [placed.map(({ event, centre }) => eventSymbol(run, event, centre, size)), captions];
  }

  #axes({ nodes, names, rows, indices, column, size, em, x, box }) {
    const { run, state } = this;
    let free = 0;
    const numbers = indices.map((index) => {
      const text = String(run.rounds[index].number);
      const half = 0.3 * em * text.length;
      if (run.waveOf(index).wave > 1 || x(index) - half < free) return null;
      free = x(index) + half;
      return svg("text", { class: "number", x: x(index), y: 0.6 * em }, text);
    });
    const name = (v, i) => {
      const kind = { name: true, chosen: v === state.node, traitor: run.traitors.includes(v) };
      const place = { x: box.x - 0.3 * em, y: rows.get(v), "font-size": size };
      return svg("text", { class: classes(kind), "data-id": v, ...place }, names[i]);
    };
    const width = Math.min(column, 1.6 * em);
    const now = { x: x(state.index) - width / 2, width, height: box.height, rx: 3 };
    return [svg("rect", { class: "now", ...now }), numbers, nodes.map(name)];
  }

  /** Draws each node's share of the causal past as a bar, up to its last round in that past. */
  #cone({ nodes, rows, row, radius, x, box }) {
    const { past } = this.state;
    const height = Math.min(row, 4 * radius);
    return nodes
      .filter((v) => past?.latest.has(v))
      .map((v) => {
        const latest = past.latest.get(v);
        const width = Math.max(x(latest) + 2 * radius - box.x, 3);
        const place = { x: box.x, y: rows.get(v) - height / 2, width, height };
        return svg("rect", { class: "cone", "data-id": v, "data-latest": latest, ...place });
      });
  }

  /** Draws each node's line, up to where the node returns or crashes. */
  #lines({ nodes, rows, x, box }) {
    const { run } = this;
    const d = nodes.map((v) => {
      const stop = x(run.returned[v] ?? run.crashed[v]?.index ?? Infinity);
      return `M${box.x} ${rows.get(v)}H${clamp(stop, box.x, box.x + box.width)}`;
    });
    return svg("path", { class: "lines", d: d.join("") });
  }

  /** Draws a dot for each step, in the node's look of that time. Future steps stay blank. */
  #dots({ nodes, indices, point, radius }) {
    const { run, state } = this;
    const { past, viewpoint } = state;
    return indices.flatMap((index) =>
      nodes
        .filter((v) => run.rounds[index].ran.has(v))
        .map((v) => {
          const isKnown = index <= state.index && [null, v].includes(viewpoint);
          const look = isKnown ? this.colouring.lookOf(v, index) : run.looks.plain;
          const [x, y] = point(v, index);
          return svg("path", {
            class: classes({ dot: true, dim: !isKnown || (past && !past.holds(v, index)) }),
            d: run.shapes[look.shape],
            transform: `translate(${x} ${y}) scale(${(isKnown ? 1 : 0.6) * radius})`,
            fill: look.fill,
            stroke: look.outline,
          });
        }),
    );
  }

  /** Draws the messages as arrows, or as a ring around each sender if a round has too many. */
  #mail(grid) {
    const { run, state } = this;
    const { nodes, rows, indices, point, radius } = grid;
    const parcels = state.showMessages ? run.mail.underWay(indices[0] - 1, indices.at(-1)) : [];
    const links = parcels
      .filter(({ from }) => rows.has(from))
      .map((parcel) => [
        parcel,
        (parcel.to ?? nodes).filter((u) => rows.has(u) && u !== parcel.from),
      ]);
    const crowded = crowdedRounds(links);
    const bundles = new Map(ARROW_KINDS.map((kind) => [kind, []]));
    let rings = "";
    for (const [parcel, receivers] of links) {
      const { from, sent, due } = parcel;
      if (crowded.has(sent) && sent <= state.index) rings += ring(point(from, sent), 1.6 * radius);
      for (const u of receivers) {
        const isOwn = [from, u].includes(state.node);
        if (!isOwn && (crowded.has(sent) || state.alone)) continue;
        if (state.alone && parcel.isCopy && u !== state.node) continue;
        bundles.get(this.#kindOf(parcel, u)).push([point(from, sent), point(u, due)]);
      }
    }
    const arrows = [...bundles].map(
      ([kind, ways]) => ways.length && diagramArrows(kind, ways, grid),
    );
    return {
      arrows: [arrows, rings && svg("path", { class: "senders", d: rings })],
      isCut: rings !== "",
    };
  }

  #kindOf(parcel, receiver) {
    const { past, index, alone, node } = this.state;
    if (parcel.sent > index) return "to-come";
    if (parcel.lost.includes(receiver) && !alone) return "lost";
    if (past) return past.carries(parcel, receiver) ? "lit" : "aside";
    if (parcel.isCopy && !alone) return "copy";
    if (parcel.overtakes && !alone) return "overtaking";
    if (parcel.isOverhead) return "overhead";
    if (![null, parcel.from, receiver].includes(node)) return "others";
    const isForgery =
      parcel.instead?.[receiver] !== undefined || this.run.traitors.includes(parcel.from);
    return isForgery && !alone ? "forged" : "plain";
  }

  #click({ clientX, clientY }) {
    const { nodes, rows, indices, x, box } = this.#grid;
    const corner = this.element.getBoundingClientRect();
    const [across, down] = [clientX - corner.x, clientY - corner.y];
    const nearest = (all, distance) => all.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    const node = nearest(nodes, (v) => Math.abs(rows.get(v) - down));
    const index = nearest(indices, (i) => Math.abs(x(i) - across));
    this.state.visit(node, across < box.x ? this.state.index : index);
  }
}

function crowdedRounds(links) {
  const counts = new Map();
  for (const [{ sent }, { length }] of links) counts.set(sent, (counts.get(sent) ?? 0) + length);
  return new Set([...counts.keys()].filter((sent) => counts.get(sent) > MOST_ARROWS_IN_A_ROUND));
}

/** Draws the arrows of one kind. A lost message ends half way, in a cross. */
function diagramArrows(kind, ways, { radius }) {
  const size = clamp(1.3 * radius, 4, 8);
  let [shafts, heads] = ["", ""];
  for (const [start, end] of ways) {
    const way = axis(start, end);
    if (kind === "lost") {
      const middle = between(start, end, 0.5);
      shafts += segment(start, middle) + cross(middle, 0.5 * size);
    } else {
      shafts += segment(start, way.point(way.length - radius - size, 0));
      heads += arrowhead(way, way.length - radius, 0, size);
    }
  }
  const perRound = ways.length / new Set(ways.map(([[x]]) => x)).size;
  const strength = clamp(6 / Math.sqrt(perRound), 0.35, 1);
  const style = { class: `arrows ${kind}`, style: `--strength: ${strength}` };
  return arrowGroup(style, ways.length, shafts, heads);
}
