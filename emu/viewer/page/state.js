// Holds what the user is looking at. Every part of the page is drawn from this state alone.

import { Past } from "./data/mail.js";
import { clamp } from "./dom.js";

const NO_VERDICT = { edges: [], arrows: [], witness: [], ids: [] };

export class State {
  index = 0; // into run.rounds
  node = null;
  alone = false; // only what that node sees
  why = false; // its causal past is lit
  pane = "diagram"; // beside the picture; a lecture can have none
  lecture = false;
  colourBy = null; // a quantity, or null for the automatic colouring
  frame = null; // the {depth, code} in the call stack that the user picked
  showMessages = true;
  showIds = true;
  playing = false;
  #listeners = [];
  #past = null;

  constructor(run) {
    this.run = run;
  }

  get round() {
    return this.run.rounds[this.index];
  }

  get atEnd() {
    return this.index === this.run.lastIndex;
  }

  /** The node to whose knowledge the page is limited, if any. */
  get viewpoint() {
    return this.alone ? this.node : null;
  }

  /** The nodes whose state can be seen. */
  get known() {
    return this.viewpoint === null ? this.run.nodes : [this.viewpoint];
  }

  /** What the checker found, once the run is over. No node gets to see that. */
  get verdict() {
    return this.atEnd && this.viewpoint === null ? this.run.ending : NO_VERDICT;
  }

  /** The causal past, while it is lit. */
  get past() {
    if (!this.why || this.node === null) return null;
    if (this.#past?.node !== this.node || this.#past.index !== this.index) {
      this.#past = new Past(this.run, this.node, this.index);
    }
    return this.#past;
  }

  watch(listener) {
    this.#listeners.push(listener);
  }

  set(changes) {
    Object.assign(this, changes);
    this.index = clamp(this.index, 0, this.run.rounds.length - 1);
    if (this.node === null) {
      this.alone = this.why = false;
      if (this.pane === "node") this.pane = null;
    }
    if (!this.lecture) this.pane ??= "diagram";
    for (const listener of this.#listeners) listener();
  }

  goTo(index) {
    this.set({ index, playing: false });
  }

  /** Goes to the next of these indices in a direction, or to the end that lies that way. */
  jump(starts, direction) {
    if (direction > 0) this.goTo(starts.find((start) => start > this.index) ?? Infinity);
    else this.goTo(starts.findLast((start) => start < this.index) ?? 0);
  }

  /** Chooses a node, and opens its pane unless the user is busy with another. */
  choose(node) {
    const stays = this.lecture || this.why || this.pane === "table";
    this.set({ node, pane: stays ? this.pane : "node" });
  }

  openPane(pane) {
    this.set({ pane, node: this.node ?? (pane === "node" ? this.run.nodes[0] : null) });
  }

  /** Opens a pane. An open pane closes in a lecture, and otherwise gives way to the node's. */
  togglePane(pane) {
    if (this.pane !== pane) this.openPane(pane);
    else this.set({ pane: this.lecture ? null : "node" });
  }

  toggleLecture() {
    const lecture = !this.lecture;
    this.set({ lecture, pane: lecture ? null : (this.pane ?? usualPane({ ...this, lecture })) });
  }

  /** Goes to a node as it stands in a round. */
  visit(node, index) {
    if (this.run.isDrawn(node)) this.set({ node, index, playing: false });
  }

  /** Shows or hides the causal past. Showing it opens the diagram, where it is best seen. */
  askWhy(why) {
    const node = why ? (this.node ?? this.run.nodes[0]) : this.node;
    this.set({ why, node, alone: this.alone && !why, pane: why ? "diagram" : this.pane });
  }

  /** Limits the page to what one node sees, which rules out its causal past. */
  seeAlone(alone) {
    this.set({ alone, why: this.why && !alone });
  }
}

export function usualPane({ lecture, node, why }) {
  if (lecture) return null;
  return node === null || why ? "diagram" : "node";
}
