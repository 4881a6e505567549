// Draws messages as arrows. In rounds, each link with mail gets an arrow. A clique's broadcast is a
// ring around its sender, since n - 1 arrows from each node would hide the graph, and so is all
// mail when there is too much of it. Under delays, a short arrow moves along its link.

import { clamp, svg } from "../dom.js";
import { arrowGroup, arrowhead, axis, ring, segment } from "../geometry.js";

const MOST_FULL_ARROWS = 40;
const MOST_ARROWS = 6000;
const MOST_OFF_EDGES = 600; // arrows between nodes of a clique that are not neighbours
const MOST_FLIGHTS = 6000;
const MOST_KEPT_CLEAR = 40; // arrows that captions avoid

export function drawArrows(run, view, parcels) {
  const links = parcels.flatMap(({ from, to }) =>
    (to ?? []).filter((u) => run.isDrawn(u)).map((u) => [from, u]),
  );
  const onEdges = links.filter(([v, u]) => run.neighbors.get(v).has(u));
  const offEdges = links.filter(([v, u]) => !run.neighbors.get(v).has(u));
  const ringed = new Set(parcels.flatMap(({ from, to }) => (to ? [] : [from])));
  const bundles = [];
  for (const [some, most, style] of [
    [offEdges, MOST_OFF_EDGES, "off-edge"],
    [onEdges, MOST_ARROWS, "on-edge"],
  ]) {
    if (some.length > most) for (const [from] of some) ringed.add(from);
    else if (some.length) bundles.push(bundle(view, some, style));
  }
  const rings = [...ringed].map((v) => ring(view.place(v), 1.3 * view.radius + 2)).join("");
  const width = clamp(view.radius / 7, 1, 3);
  return [bundles, rings && svg("path", { class: "rings", d: rings, "stroke-width": width })];
}

/** Draws one arrow for each link. Many arrows are kept short, so that the edges stay visible. */
function bundle({ place, radius, clearance }, links, style) {
  const areShort = style === "on-edge" && links.length > MOST_FULL_ARROWS;
  const size = clamp((areShort ? 0.55 : 0.65) * radius, 4, 16);
  const aside = areShort ? 0 : 0.45 * size;
  let [shafts, heads] = ["", ""];
  for (const [from, to] of links) {
    const way = axis(place(from), place(to));
    const gap = clamp(
      (way.length - 2 * size) / 2,
      Math.min(1.2 * radius, way.length / 2),
      clearance,
    );
    const free = way.length - 2 * gap;
    const tip = gap + (areShort ? 0.3 * free + size / 2 : free);
    const tail = areShort ? tip - 2 * size : Math.min(gap, tip - 2 * size);
    shafts += segment(way.point(tail, aside), way.point(tip - size, aside));
    heads += arrowhead(way, tip, aside, size);
  }
  const opacity = clamp((areShort ? 10 : 7) / Math.sqrt(links.length), 0.3, 1);
  return arrowGroup({ class: style, opacity }, links.length, shafts, heads, size / 5.5);
}

/** Returns the arrow of a delayed message where it is now, or null if its receiver is not drawn. */
export function flightOf(run, { place, radius, clearance }, { from, to: [to], sent, due }, index) {
  if (!run.isDrawn(to)) return null;
  const way = axis(place(from), place(to));
  const size = clamp(0.75 * radius, 5, 18);
  const gap = Math.min(clearance, 0.3 * way.length);
  const free = Math.max(way.length - 2 * gap - 1.8 * size, 0);
  const tip = way.length - gap - free * ((due - index) / (due - sent));
  const aside = 0.35 * size; // each direction keeps to its right
  return {
    head: arrowhead(way, tip, aside, size),
    shaft: segment(way.point(tip - 1.8 * size, aside), way.point(tip - size, aside)),
    middle: { way, along: tip - 0.8 * size, aside: aside + 0.42 * size },
    spot: way.point(tip - size / 2, aside),
    size,
  };
}

export function drawFlights(run, view, room, parcels, index) {
  const kindOf = ({ isOverhead, isCopy, overtakes }) =>
    isOverhead ? "overhead" : isCopy ? "copy" : overtakes ? "overtaking" : "plain";
  return ["overhead", "plain", "copy", "overtaking"].map((kind) => {
    const flying = parcels
      .filter((parcel) => kindOf(parcel) === kind)
      .slice(0, MOST_FLIGHTS)
      .flatMap((parcel) => flightOf(run, view, parcel, index) ?? []);
    if (!flying.length) return null;
    if (kind !== "overhead" && flying.length <= MOST_KEPT_CLEAR) {
      for (const { spot, size } of flying) room.reserve(spot, size / 3, size / 3);
    }
    const path = (part) => flying.map((flight) => flight[part]).join("");
    const style = { class: `flights ${kind}` };
    return arrowGroup(style, flying.length, path("shaft"), path("head"), flying[0].size / 4.5);
  });
}
