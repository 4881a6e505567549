// Draws the edges with their weights and ports, and marks the chosen and the blamed ones.

import { clamp, svg } from "../dom.js";
import { arrowhead, axis, between, segment } from "../geometry.js";

const MOST_WEIGHTS = 70;
const MOST_WITH_PORTS = 60;
const MOST_LIT = 200; // links of a causal past; more would run into one blot

/** Returns the edges' lines, their weights, and the marks that the legend has to explain. */
export function drawEdges(run, state, view, room) {
  const { node, index, viewpoint, verdict, past } = state;
  const inPicture = (pairs) =>
    pairs.filter(([v, u]) => v !== u && run.isDrawn(v) && run.isDrawn(u));
  const incident = run.edges.filter(([v, u]) => v === node || u === node);
  const all = viewpoint === null ? run.edges : incident;
  const isDirected = verdict.arrows.length > 0;
  const tree = inPicture(
    isDirected ? verdict.arrows : run.edgesShown("parent", state.known, index),
  );
  const isAnswer = verdict.edges.length > 0;
  const bothWays = (pairs) => new Set(pairs.flatMap(([v, u]) => [`${v} ${u}`, `${u} ${v}`]));
  const directed = bothWays(verdict.arrows);
  const chosen = inPicture(
    isAnswer
      ? verdict.edges.filter(([v, u]) => !directed.has(`${v} ${u}`))
      : run.edgesShown("edges", state.known, index),
  );
  const lit = past?.links.length <= MOST_LIT ? inPicture(past.links) : [];
  const suspects = new Set(verdict.witness);
  const blamed = all.filter(([v, u]) => suspects.has(v) && suspects.has(u));

  const thin = clamp(view.radius / 11, 0.7, 2) * clamp(12 / Math.sqrt(all.length), 0.25, 1);
  const thick = clamp(view.radius / 5, 1.4, 4);
  const headPlace = run.edges[0]?.[2] ? 0.72 : 0.5; // clear of a weight
  const bold = bothWays([...chosen, ...tree]);
  return {
    lines: [
      edgePath(view, "past", lit, 2.6 * thick),
      edgePath(view, bold.size ? "plain unchosen" : "plain", all, thin),
      edgePath(view, "incident", incident, 0.6 * thick),
      edgePath(view, "chosen", chosen, 0.8 * thick),
      edgePath(view, "tree", tree, thick),
      heads(view, "tree", tree, 4 * thick, headPlace),
      heads(view, "past", lit, 4.5 * thick, headPlace),
      edgePath(view, "blamed", blamed, 1.5 * thick),
    ],
    captions: weightCaptions(view, room, [
      all,
      incident,
      all.filter(([v, u]) => bold.has(`${v} ${u}`)),
    ]),
    marks: [
      chosen.length && ["chosen", isAnswer ? "edge of the answer" : "chosen edge"],
      tree.length && ["tree", isDirected ? "arrow of the answer" : "to the parent"],
    ].filter(Boolean),
  };
}

/** Writes each known node's port numbers at its own ends of the edges. */
export function drawPorts(run, { known, node }, { place, radius, em }, room) {
  if (!run.ports) return [];
  const owners = run.edges.length <= MOST_WITH_PORTS ? known : known.filter((v) => v === node);
  return owners.flatMap((v) =>
    [...run.neighbors.get(v)].map((u) => {
      const way = axis(place(v), place(u));
      const text = String(run.ports[v][u]);
      const spot = [0.65, 1, 1.4, 1.95]
        .map((gap) => way.point(Math.min(radius + gap * em, 0.45 * way.length), 0))
        .find((centre) => room.claim(centre, 0.55 * em * text.length, 0.7 * em));
      const ends = { "data-id": v, "data-to": u };
      return spot && svg("text", { class: "caption port", x: spot[0], y: spot[1], ...ends }, text);
    }),
  );
}

function edgePath({ place }, kind, pairs, width) {
  const d = pairs.map(([v, u]) => segment(place(v), place(u))).join("");
  return d && svg("path", { class: `edges ${kind}`, d, "stroke-width": width });
}

function heads({ place }, kind, pairs, size, share) {
  const ways = pairs.map(([v, u]) => axis(place(v), place(u)));
  const d = ways.map((way) => arrowhead(way, share * way.length + size / 2, 0, size)).join("");
  return d && svg("path", { class: `${kind}-heads`, d });
}

/** Writes the weights of the first of these sets of edges that is small enough to read. */
function weightCaptions({ place, inView, em }, room, choices) {
  const middle = ([v, u]) => between(place(v), place(u), 0.5);
  const readable = choices
    .map((edges) => edges.filter(([v, u, weight]) => weight && inView(middle([v, u]))))
    .find(({ length }) => length && length <= MOST_WEIGHTS);
  return readable?.map(([v, u, weight]) => {
    const [x, y] = middle([v, u]);
    const fits = room.claim([x, y], 0.5 * em * weight.length, 0.8 * em);
    return fits && svg("text", { class: "caption weight", x, y }, weight);
  });
}
