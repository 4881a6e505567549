// Connects the buttons and the keys to their actions, and plays the run on a timer.

import { byId, fill } from "../dom.js";

const ZOOM_STEP = 1.4;
const SCROLLING_KEYS = ["ArrowUp", "ArrowDown", "PageUp", "PageDown", "Home", "End"];

export function connectControls(run, state, network, colouring) {
  const last = run.rounds.length - 1;
  const stepNode = (by) => {
    const place = state.node === null ? Math.min(by, 0) : run.nodes.indexOf(state.node) + by;
    state.choose(run.nodes.at(place % run.nodes.length));
  };
  const togglePlay = () =>
    state.set({ playing: !state.playing, index: state.index === last ? 0 : state.index });
  const leave = () =>
    state.lecture && state.node === null ? state.toggleLecture() : state.set({ node: null });

  // The id of a button, if there is one; the keys; what they do.
  const commands = [
    ["play", [" "], togglePlay],
    ["previous-round", ["ArrowLeft", "PageUp"], () => state.goTo(state.index - 1)],
    ["next-round", ["ArrowRight", "PageDown"], () => state.goTo(state.index + 1)],
    ["previous-stage", ["Shift+ArrowLeft"], () => state.jump(run.stageStarts, -1)],
    ["next-stage", ["Shift+ArrowRight"], () => state.jump(run.stageStarts, 1)],
    ["previous-phase", ["ArrowUp"], () => run.phases.length && state.jump(run.phaseStarts, -1)],
    ["next-phase", ["ArrowDown"], () => run.phases.length && state.jump(run.phaseStarts, 1)],
    ["zoom-in", ["+", "="], () => network.zoomBy(ZOOM_STEP)],
    ["zoom-out", ["-"], () => network.zoomBy(1 / ZOOM_STEP)],
    ["zoom-fit", ["0"], () => network.camera.fit()],
    ["show-keys", ["?"], () => byId("keys").showModal()],
    [null, ["Home"], () => state.goTo(0)],
    [null, ["End"], () => state.goTo(last)],
    [null, ["n"], () => stepNode(1)],
    [null, ["p"], () => stepNode(-1)],
    [null, ["Escape"], leave],
    [null, ["o"], () => state.seeAlone(!state.alone)],
    ["why", ["w"], () => state.askWhy(!state.why)],
    ["lecture", ["l"], () => state.toggleLecture()],
    ["end-lecture", [], () => state.toggleLecture()],
    [null, ["s"], () => state.togglePane("diagram")],
    [null, ["t"], () => state.togglePane("table")],
    [null, ["v"], () => state.togglePane("node")],
    [null, ["c"], () => colouring.next()],
    [null, ["i"], () => state.set({ showIds: !state.showIds })],
    [null, ["m"], () => state.set({ showMessages: !state.showMessages })],
  ];
  for (const [id, , action] of commands) byId(id)?.addEventListener("click", action);
  for (const id of ["previous-phase", "next-phase"]) byId(id).hidden = !run.phases.length;
  listenToKeys(
    state,
    new Map(commands.flatMap(([, keys, action]) => keys.map((key) => [key, action]))),
  );
  keepPlaying(state, last);
}

/**
 * Runs the action of each key. A control or a list keeps its own keys only if the user reached it
 * by keyboard. In a lecture the page keys always step, since a presenter's clicker sends those.
 */
function listenToKeys(state, actions) {
  let isFocusByPointer = false;
  addEventListener("pointerdown", () => (isFocusByPointer = true));
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (key === "Tab") isFocusByPointer = false;
    const name = key.length === 1 ? key.toLowerCase() : `${event.shiftKey ? "Shift+" : ""}${key}`;
    if (event.ctrlKey || event.metaKey || event.altKey || byId("keys").open) return;
    if (!actions.has(name)) return;
    const isClicker = state.lecture && key.startsWith("Page");
    if (isFocusByPointer) target.blur();
    else if (!isClicker && takesKey(target, key)) return;
    event.preventDefault();
    actions.get(name)();
  });
}

/** Tells whether the focused element has its own use for a key, as a list has for scrolling. */
function takesKey(target, key) {
  if (target.matches(key === " " ? "select, button, input, summary" : "select")) return true;
  const list = target.closest(".scrolls");
  if (!list) return false;
  if (SCROLLING_KEYS.includes(key)) return list.scrollHeight > list.clientHeight;
  return key.startsWith("Arrow") && list === target && list.scrollWidth > list.clientWidth;
}

function keepPlaying(state, last) {
  let timer;
  const advance = () => state.set({ index: state.index + 1, playing: state.index + 1 < last });
  state.watch(() => {
    const caption = state.playing ? "Pause" : "Play";
    if (byId("play").textContent !== caption) fill(byId("play"), caption);
    clearTimeout(timer);
    if (state.playing) timer = setTimeout(advance, 1000 / Number(byId("speed").value));
  });
}
