// Formats a node's name for display. People use its label, and messages use its id or a port.
// A run has `ids` only if they differ from its labels.

import { cut } from "../dom.js";

const MOST_LETTERS = 3; // on the face of a node
const MOST_ASIDE = 18; // of a label. An id is never cut, as it would read as another.

/** Names a node by its label and any different id, as in "7 (id 23)". */
export function fullName(run, v) {
  return run.ids ? `${run.labels[v]} (id ${run.ids[v]})` : run.labels[v];
}

/** Names node u by its label, and by the id or port under which v's code knows it. */
export function nameSeenBy(run, v, u) {
  const port = run.ports?.[v]?.[u];
  return port === undefined ? fullName(run, u) : `${run.labels[u]} (port ${port})`;
}

/**
 * Chooses what is written on each node and what beside it. Ids come first, since those are the
 * numbers that the protocol compares; a label in their place would seem to win or lose.
 */
export function lettering(run, wantsIds) {
  const fit = (names) => run.nodes.every((v) => names[v].length <= MOST_LETTERS);
  const withIds = wantsIds && run.ids;
  const nothing = () => "";
  const label = (v) => cut(run.labels[v], MOST_ASIDE);
  if (withIds && fit(run.ids)) {
    const aside = (v) => (/^\d+$/.test(label(v)) ? `node ${label(v)}` : label(v));
    return { face: (v) => run.ids[v], aside, hint: "Ids are inside." };
  }
  if (!fit(run.labels))
    return { face: nothing, aside: withIds ? (v) => `${label(v)} (id ${run.ids[v]})` : label };
  return { face: label, aside: withIds ? (v) => `id ${run.ids[v]}` : nothing };
}
