// Loads the recorded run that page_data/build.py wrote, and answers questions about it.
//
// Time goes by `index`, a place in `rounds`. A round's number will not do: rounds that all nodes
// sleep through are not there, and under delays one tick can take several.

import { Mail } from "./mail.js";

export async function loadRun(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Run(await new Response(stream).json());
}

/** Returns the place of the last entry whose key is at most `limit`, or -1. */
export function lastUpTo(entries, limit, key = (entry) => entry[0]) {
  let [low, high] = [0, entries.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(entries[middle]) <= limit) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Returns the value that a history of [index, value] has at the end of a round. */
export const valueAt = (history, index) => history?.[lastUpTo(history, index)]?.[1];

class Run {
  constructor(data) {
    Object.assign(this, data);
    this.shown = new Map(data.shown);
    this.captions = new Map(data.captions);
    this.rounds = data.rounds.map((round) => ({ ...round, ran: new Set(round.ran) }));
    this.mail = new Mail(this, data.parcels);
    this.neighbors = new Map(this.nodes.map((v) => [v, new Set()]));
    for (const [v, u] of data.edges) {
      this.neighbors.get(v).add(u);
      this.neighbors.get(u).add(v);
    }
    this.stageStarts = [...this.rounds.keys()].filter(
      (i) => this.rounds[i].stage !== this.rounds[i - 1]?.stage,
    );
    this.phaseStarts = data.phases.map(([index]) => Math.max(index, 0));
    this.eventKinds = new Set(data.rounds.flatMap(({ events }) => events.map(({ kind }) => kind)));
  }

  /** Finds a round by number: the last wave of a tick, or the round before one without a step. */
  indexOf(number) {
    const index = lastUpTo(this.rounds, number, (round) => round.number);
    return Math.max(index, 0);
  }

  /** Tells which of its tick's waves a round is, from 1, and how many waves that tick has. */
  waveOf(index) {
    const { number } = this.rounds[index];
    const before = lastUpTo(this.rounds, number - 1, (round) => round.number);
    return { wave: index - before, waves: this.indexOf(number) - before };
  }

  /** Names a round, as in "round 7" or "tick 7, wave 2". */
  timeOf(index) {
    const { wave, waves } = this.waveOf(index);
    return `${this.unit} ${this.rounds[index].number}${waves > 1 ? `, wave ${wave}` : ""}`;
  }

  /** Returns the caption of a round's stage, or else that of the nearest stage around it. */
  captionAt(index) {
    const path = this.rounds[index].stage.split(" / ");
    const stages = path.map((_, depth) => path.slice(0, depth + 1).join(" / "));
    return stages.map((stage) => valueAt(this.captions.get(stage), index)).findLast(Boolean);
  }

  isDrawn(v) {
    return this.neighbors.has(v);
  }

  /** Returns the drawn nodes that v can reach, the nearest first. */
  outwardFrom(v) {
    const reached = new Set([v]);
    for (const u of reached) for (const w of this.neighbors.get(u)) reached.add(w);
    return reached;
  }

  shownBy(v, key, index) {
    return valueAt(this.shown.get(key)?.[v], index);
  }

  isCentre(v, index) {
    return !this.ports && this.shownBy(v, "cluster", index) === (this.ids ?? this.labels)[v];
  }

  /** Returns what v has returned, or else what it has decided so far. */
  outputOf(v, index) {
    return valueAt(this.outputs[v], index);
  }

  hasReturned(v, index) {
    return this.returned[v] <= index;
  }

  hasCrashed(v, index) {
    return this.crashed[v]?.index <= index;
  }

  /** Tells whether v is down before it reads. A traitor that fails has read that round's mail. */
  isDownBeforeReading(v, index) {
    return this.hasCrashed(v, this.crashed[v]?.byMistake ? index - 1 : index);
  }

  isRunning(v, index) {
    return !this.hasReturned(v, index) && !this.hasCrashed(v, index);
  }

  /** Lists the edges that these nodes name under `parent` or `edges`, as [from, to]. */
  edgesShown(key, nodes, index) {
    return nodes.flatMap((v) => (valueAt(this.ends[key][v], index) ?? []).map((u) => [v, u]));
  }
}
