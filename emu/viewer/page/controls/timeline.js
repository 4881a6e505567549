// Draws the timeline of phases, stages and traffic, and describes the current round in words.

import { fullName } from "../data/names.js";
import { valueAt } from "../data/run.js";
import { byId, clamp, counted, cut, figure, fill, rem, svg } from "../dom.js";
import { eventInWords } from "../picture/events.js";

// Paul Tol's light scheme: dark text stays readable on it, and it does not rival the nodes.
const STAGE_COLOURS = [
  "#77aadd",
  "#eedd88",
  "#ee8866",
  "#99ddff",
  "#44bb99",
  "#ffaabb",
  "#bbcc33",
  "#cccccc",
];

export function stageColours(run) {
  const charged = run.costs.map(([stage]) => stage);
  const stages = [...new Set([...run.rounds.map(({ stage }) => stage), ...charged])];
  return new Map(stages.map((stage, i) => [stage, STAGE_COLOURS[i % STAGE_COLOURS.length]]));
}

export class Timeline {
  constructor(run, state) {
    Object.assign(this, { run, state, element: byId("timeline"), colours: stageColours(run) });
    this.playhead = svg("rect", { class: "playhead", y: 1, rx: 2 });
    this.element.setAttribute("aria-valuemin", run.rounds[0].number);
    this.element.setAttribute("aria-valuemax", run.rounds.at(-1).number);
    new ResizeObserver(() => this.#drawBands()).observe(this.element);
    this.element.addEventListener("pointerdown", (event) => {
      this.element.setPointerCapture(event.pointerId);
      state.goTo(this.#indexAt(event));
    });
    this.element.addEventListener("pointermove", (event) => this.#hover(event));
    this.tooltip = svg("title");
    state.watch(() => this.#drawNow());
  }

  #indexAt({ clientX }) {
    const { x, width } = this.element.getBoundingClientRect();
    const count = this.run.rounds.length;
    return clamp(Math.floor(((clientX - x) / width) * count), 0, count - 1);
  }

  #hover(event) {
    const index = this.#indexAt(event);
    const { stage, messages } = this.run.rounds[index];
    fill(this.tooltip, `${this.run.timeOf(index)}, ${stage}: ${counted(messages, "message")}`);
    if (this.element.hasPointerCapture(event.pointerId) && index !== this.state.index) {
      this.state.goTo(index);
    }
  }

  #drawBands() {
    const { rounds, stageStarts, phaseStarts, phases, crashed } = this.run;
    const { width, height } = this.element.getBoundingClientRect();
    const em = rem();
    const slot = width / rounds.length;
    const bandTop = height - 1.3 * em;
    const barRoom = Math.max(bandTop - (phases.length ? 1.15 : 0.3) * em, 0);
    const busiest = rounds.reduce((most, { messages }) => Math.max(most, messages), 1);
    const box = (x, y, w, h) =>
      `M${x.toFixed(2)} ${y.toFixed(1)}h${w.toFixed(2)}v${h.toFixed(1)}h${-w.toFixed(2)}z`;
    const bars = (amount) =>
      rounds.map((round, i) => {
        const tall = Math.max((barRoom * amount(round)) / busiest, 1.5);
        return amount(round)
          ? box(i * slot, bandTop - 1 - tall, slot > 4 ? slot - 1 : slot, tall)
          : "";
      });
    const spans = (starts) =>
      starts.map((start, i) => [start, (starts[i + 1] ?? rounds.length) - start]);
    const caption = (kind, [start, length], y, text) => {
      const letters = Math.floor((length * slot - 4) / (0.44 * em));
      return (
        letters >= Math.min(text.length, 6) &&
        svg("text", { class: kind, x: start * slot + 4, y }, cut(text, letters))
      );
    };

    const bands = new Map([...this.colours.values()].map((colour) => [colour, ""]));
    for (const [start, length] of spans(stageStarts)) {
      const colour = this.colours.get(rounds[start].stage);
      bands.set(
        colour,
        bands.get(colour) + box(start * slot, bandTop, length * slot, height - bandTop),
      );
    }
    const crashes = new Set(Object.values(crashed).map(({ index }) => index + 0.5));
    const ticks = (indices) => indices.map((i) => `M${i * slot} 0V${bandTop}`).join("");
    fill(
      this.element,
      this.tooltip,
      [...bands].map(([colour, d]) => svg("path", { d, fill: colour })),
      svg("path", { class: "bars", d: bars(({ messages }) => messages).join("") }),
      svg("path", { class: "bars lost", d: bars(({ lostCount }) => lostCount).join("") }),
      phases.length < width / 4 && svg("path", { class: "phase-ticks", d: ticks(phaseStarts) }),
      svg("path", { class: "crash-ticks", d: ticks([...crashes]) }),
      spans(stageStarts).map((span) =>
        caption("stage", span, height - 0.38 * em, rounds[span[0]].stage),
      ),
      spans(phaseStarts).map((span, i) => {
        const name = phases[i][1];
        return caption("phase", span, 0.8 * em, span[1] * slot > 4.5 * em ? `phase ${name}` : name);
      }),
      this.playhead,
    );
    this.#drawNow();
  }

  #drawNow() {
    const { run, state, playhead } = this;
    const { width, height } = this.element.getBoundingClientRect();
    const slot = width / run.rounds.length;
    const wide = Math.max(slot, 4);
    playhead.setAttribute("x", (state.index + 0.5) * slot - wide / 2);
    playhead.setAttribute("width", wide);
    playhead.setAttribute("height", Math.max(height - 2, 0));
    this.element.setAttribute("aria-valuenow", state.round.number);
    this.element.setAttribute("aria-valuetext", run.timeOf(state.index));
  }
}

export function showNow(run, state) {
  const colours = stageColours(run);
  const sentences = [...run.captions.values()].flat().map(([, sentence]) => sentence);
  byId("abouts").hidden = !sentences.length;
  fill(
    byId("longest-about"),
    sentences.reduce((a, b) => (b.length > a.length ? b : a), ""),
  );
  fill(byId("unit"), run.asynchronous ? "Tick" : "Round");
  fill(byId("last-round"), `of ${run.lastRound}`);
  state.watch(() => {
    const { number, stage } = state.round;
    const { wave, waves } = run.waveOf(state.index);
    const phase = valueAt(run.phases, state.index);
    fill(byId("round"), String(number));
    fill(byId("wave"), waves > 1 && `wave ${wave} of ${waves}`);
    fill(byId("phase"), phase !== undefined && `phase ${cut(phase, 16)}`);
    fill(byId("stage"), stage).style.background = colours.get(stage);
    fill(byId("about"), run.captionAt(state.index)).title = run.captionAt(state.index) ?? "";
    fill(byId("traffic"), traffic(run, state.round));
    // While it plays, a reader could not keep up.
    const said = state.playing ? "Playing." : narration(run, state);
    if (byId("narration").textContent !== said) fill(byId("narration"), said);
  });
}

function traffic(run, { messages, bits, lostCount }) {
  const sent = run.asynchronous ? " sent" : ""; // others are on their way
  if (!messages) return `no messages${sent}`;
  const lost = lostCount ? `, ${figure(lostCount)} lost` : "";
  return `${counted(messages, "message")}${sent}, ${figure(bits)} bits${lost}`;
}

function narration(run, state) {
  const { node, index, round } = state;
  const sentences = [`${run.timeOf(index)}, ${round.stage}: ${traffic(run, round)}.`];
  if (run.stageStarts.includes(index)) sentences.push(run.captionAt(index));
  if (node !== null) {
    const read = run.mail.inbox(node, index).filter(({ lost }) => !lost.length).length;
    const sent = run.mail
      .outbox(node, index)
      .reduce(
        (sum, { to, refused }) => sum + (refused ? 0 : (to?.length ?? run.labels.length - 1)),
        0,
      );
    sentences.push(`Node ${fullName(run, node)} reads ${counted(read, "message")}, sends ${sent}.`);
    const events = round.events.filter((event) => event.node === node);
    sentences.push(...events.map((event) => `It ${eventInWords(event)}.`));
    if (run.returned[node] === index) sentences.push(`It returns ${run.outputOf(node, index)}.`);
  }
  if (state.atEnd) sentences.push(`${run.ending.kind}: ${run.ending.text}`);
  return sentences.filter(Boolean).join(" ");
}
