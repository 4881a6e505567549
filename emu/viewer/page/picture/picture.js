// Draws the picture of the network in the current round.

import { fullName, lettering } from "../data/names.js";
import { valueAt } from "../data/run.js";
import { shortened } from "../data/scales.js";
import { byId, classes, cut, fill, svg } from "../dom.js";
import { CaptionSpace, at, ring, spotsBeside } from "../geometry.js";
import { Camera } from "./camera.js";
import { badgeSwatch, drawLegend } from "./colouring.js";
import { drawEdges, drawPorts } from "./edges.js";
import { eventCaption, eventSwatch, eventSymbol, eventText, eventsAt } from "./events.js";
import { drawMessages } from "./messages.js";

const MOST_CAPTIONS = 200;
const MOST_UNASKED = 60; // nodes with a caption that the user did not ask for
const MOST_WITH_TWO = 16; // nodes with two
const MOST_AVOIDED = 12; // edges that a caption keeps clear of; a hub has no free side anyway
const SMALLEST_LETTERED = 7; // the radius of a node, in pixels

export class Picture {
  constructor(run, state, colouring) {
    Object.assign(this, { run, state, colouring, element: byId("network") });
    this.camera = new Camera(this.element, run, () => this.draw());
    // These are kept between rounds, so that a click finds its node while the run plays.
    this.nodes = new Map(run.nodes.map((v) => [v, nodeElement(v)]));
    [this.below, this.above] = [svg("g"), svg("g")];
    fill(this.element, this.below, svg("g", {}, [...this.nodes.values()]), this.above);
    this.element.addEventListener("click", (event) => this.#click(event));
    state.watch(() => this.draw());
  }

  draw() {
    const { run, state, colouring } = this;
    const view = this.#view();
    const looks = new Map(state.known.map((v) => [v, colouring.lookOf(v)]));
    const visible = this.#visible();
    const onScreen = [...visible].filter((v) => view.inView(view.place(v)));
    for (const v of run.nodes) this.#drawNode(v, view, visible.has(v), looks.get(v));

    // Room for text is handed out in this order.
    const room = new CaptionSpace(view.inView);
    for (const v of onScreen) room.reserve(view.place(v), 1.9 * view.radius, 1.9 * view.radius);
    const ports = drawPorts(run, state, view, room);
    const events = this.#events(onScreen, view, room);
    const upTo = (most) => onScreen.filter((v) => onScreen.length <= most || v === state.node);
    const valued = upTo(state.colourBy ? MOST_CAPTIONS : MOST_UNASKED);
    const values = this.#captions("value", valued, (v) => view.caption?.of(v), view, room);
    const usual = values.length > 1 ? MOST_WITH_TWO : MOST_UNASKED;
    const inVerdict = state.verdict.ids.map(([v]) => v).filter((v) => onScreen.includes(v));
    const named = [
      ...new Set([...inVerdict, ...upTo(view.face(run.nodes[0]) ? usual : MOST_CAPTIONS)]),
    ];
    const names = this.#captions("name", named, view.aside, view, room);
    // What is being sent has no bearing yet, and would be taken for part of a causal past.
    const mail =
      state.showMessages && !state.past ? drawMessages(run, state, view, room) : { marks: [] };
    const edges = drawEdges(run, state, view, room);
    const signs = this.#signs(view);
    const layers = [mail.below, edges.captions]; // a short arrow goes over a weight, a long one under
    fill(this.below, edges.lines, signs.below, run.asynchronous ? layers.reverse() : layers);
    fill(this.above, signs.above, events.drawn, ports, values, names, mail.above);
    const isUnexplained = values.some(Boolean) && colouring.caption !== colouring.quantity;
    const marks = [
      isUnexplained && ["value", cut(view.caption.name, 24)],
      ports.some(Boolean) && ["port", "port numbers"],
      ...edges.marks,
      ...signs.marks,
      ...events.marks,
      ...mail.marks,
      view.hint && ["hint", view.hint],
    ];
    drawLegend(run, colouring, [...looks.values()], marks.filter(Boolean));
  }

  /** Zooms towards the chosen node, if there is one. */
  zoomBy(factor) {
    const { node } = this.state;
    this.camera.zoomBy(factor, node === null ? undefined : this.camera.offsetOf(node));
  }

  /** Works out where things go in this drawing, and what is written on the nodes. */
  #view() {
    const { run, state } = this;
    const view = { ...this.camera.project(), ...lettering(run, state.showIds) };
    if (!view.face(run.nodes[0])) view.radius *= 0.65; // to leave room for the names
    view.clearance = 1.2 * view.radius + (run.ports ? 1.1 * view.em : 0); // at an arrow's ends
    const { caption } = this.colouring;
    view.caption = caption && {
      name: caption.name,
      of: (v) =>
        [null, v].includes(state.viewpoint) &&
        !run.hasCrashed(v, state.index) &&
        caption.at(v, state.index),
    };
    view.beside = (v, size, gap = 0) => {
      const others = [...run.neighbors.get(v)].slice(0, MOST_AVOIDED).map(view.place);
      return spotsBeside(view.place(v), 1.3 * view.radius + 1 + gap, size, others);
    };
    return view;
  }

  #click({ target }) {
    if (this.camera.dragged) return;
    const { id, sender, index } = target.closest(".node, .bubble")?.dataset ?? {};
    if (sender) this.state.visit(Number(sender), Number(index));
    if (sender ?? id) this.state.choose(Number(sender ?? id));
  }

  /** Returns all nodes, or else the viewpoint, its neighbours and its partners in mail. */
  #visible() {
    const { run } = this;
    const { viewpoint: v, index } = this.state;
    if (v === null) return new Set(run.nodes);
    const senders = run.mail.inbox(v, index).flatMap(({ from, lost }) => (lost.length ? [] : from));
    const receivers = run.mail.outbox(v, index).flatMap(({ to }) => to ?? []);
    const met = [v, ...run.neighbors.get(v), ...senders, ...receivers];
    return new Set(met.filter((u) => run.isDrawn(u)));
  }

  /** Updates a node's element. It has no `knownLook` if the viewpoint cannot know its state. */
  #drawNode(v, { place, radius, face }, visible, knownLook) {
    const { run } = this;
    const { past, index } = this.state;
    const element = this.nodes.get(v);
    const [title, shape, text] = element.children;
    const look = knownLook ?? run.looks.plain;
    const name = fullName(run, v);
    const unheard = past && !past.latest.has(v);
    const paint = (colour) => (unheard ? `color-mix(in srgb, ${colour} 22%, white)` : colour);
    update(element, {
      class: classes({
        node: true,
        centre: look.name.startsWith("cluster ") && run.isCentre(v, index),
        unknown: !knownLook,
        unheard,
        hidden: !visible,
      }),
      transform: `translate(${at(place(v))}) scale(${(radius / 10).toFixed(3)})`,
      "data-look": look.name,
    });
    update(shape, {
      d: run.shapes[look.shape],
      fill: paint(look.fill),
      stroke: paint(look.outline),
    });
    update(text, { fill: look.ink, "font-size": face(v).length > 2 ? 8.5 : 11 });
    write(text, radius >= SMALLEST_LETTERED ? face(v) : "");
    write(title, look.name ? `node ${name}: ${look.name}` : `node ${name}`);
  }

  /** Writes text beside the nodes where there is room, the chosen node and the hubs first. */
  #captions(kind, nodes, textOf, { beside, em }, room) {
    const { run, state } = this;
    const importance = (v) => (v === state.node ? Number.MAX_SAFE_INTEGER : run.degrees[v]);
    const size = (kind === "value" ? 1 : 0.8) * em;
    return nodes
      .filter(textOf)
      .sort((v, u) => importance(u) - importance(v))
      .map((v) => {
        const text = kind === "value" ? cut(shortened(textOf(v)), 24) : textOf(v);
        const [width, height] = [0.6 * size * text.length, size];
        const spot = beside(v, [width, height]).find((centre) => room.claim(centre, width, height));
        const attributes = spot && { class: `caption ${kind}`, x: spot[0], y: spot[1] };
        return spot && svg("text", { ...attributes, "data-id": v }, text);
      });
  }

  /** Writes each request, timeout and report of this round beside its node, after its symbol. */
  #events(onScreen, { beside, em }, room) {
    const { run, state } = this;
    const all = eventsAt(run, state, state.index).filter(({ node }) => onScreen.includes(node));
    const events = all.slice(0, MOST_UNASKED);
    const drawn = events.map((event) => {
      const [width, height] = [(0.55 * eventCaption(event).length + 1.6) * em, 1.2 * em];
      const spots = [0.3, 1.6].flatMap((gap) => beside(event.node, [width, height], gap * em));
      const spot = spots.find((centre) => room.claim(centre, width, height));
      return (
        spot && [
          eventSymbol(run, event, [spot[0] - width / 2 + 0.7 * em, spot[1]], 0.45 * em),
          eventText(event, [spot[0] + 0.8 * em, spot[1]]),
        ]
      );
    });
    const kinds = [...new Set(events.map(({ kind }) => kind))];
    return { drawn, marks: kinds.map((kind) => ["symbol", [eventSwatch(run, kind), kind]]) };
  }

  /** Draws the marks of the chosen node, the traitors, the witness and the causal past. */
  #signs({ place, radius }) {
    const { run, state } = this;
    const drawn = (nodes) => nodes.filter((v) => run.isDrawn(v));
    const suspects = drawn(state.verdict.witness);
    const traitors = drawn(run.traitors).filter((v) => state.known.includes(v));
    const leaders = state.known.filter((v) => valueAt(run.leaders[v], state.index));
    const heard = drawn([...(state.past?.latest.keys() ?? [])]);
    const around = (kind, nodes, gap) =>
      nodes.map((v) =>
        svg("path", { class: kind, "data-id": v, d: ring(place(v), 1.3 * radius + gap) }),
      );
    const badgeMark = (kind) => ["symbol", [badgeSwatch(run, kind), kind]];
    const badges = (kind, nodes) =>
      nodes.map((v) => {
        const transform = `translate(${at(place(v))}) scale(${Math.max(radius, 6)})`;
        return svg("path", { class: kind, "data-id": v, d: run.shapes[kind], transform });
      });
    return {
      below: [
        around("past", heard, 0.25 * radius),
        badges("leader", leaders),
        badges("traitor", traitors),
      ],
      above: [around("witness", suspects, 9), around("selected", drawn([state.node]), 5)],
      marks: [
        heard.length && ["past", "causal past"],
        leaders.length && badgeMark("leader"),
        traitors.length && badgeMark("traitor"),
        suspects.length && ["witness", run.ending.kind === "failed" ? "it failed here" : "witness"],
      ].filter(Boolean),
    };
  }
}

/** Creates a node's element at a radius of 10, since browsers will not set type at a size of 1. */
function nodeElement(v) {
  const shape = svg("path", { transform: "scale(10)" });
  return svg("g", { "data-id": v }, svg("title"), shape, svg("text"));
}

// For speed: from one round to the next most nodes stay as they are.
function update(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
}

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}
