// Draws the chosen node's call stack, its source with the current line lit, and its variables.

import { stackAt } from "../data/quantities.js";
import { byId, classes, fill, html, refill, reveal } from "../dom.js";

const PYTHON_TOKEN =
  /(#.*|""".*|"[^"]*"|'[^']*'|\b(?:and|as|async|await|break|continue|def|elif|else|except|for|if|in|is|lambda|not|or|raise|return|try|while|with)\b)/;

export function drawCode(run, state) {
  const replay = run.code.replays[state.node];
  const missing = whyMissing(run, state, replay);
  const stack = missing ? [] : stackAt(replay.stacks, state.index);
  const frame = frameToShow(run, state, stack);
  fill(byId("no-code"), missing && `No source and no variables: ${missing}`);
  refill(
    byId("stack"),
    stack.map((each) => frameButton(run, state, each, each === frame)),
  );
  drawSource(frame && run.code.functions[frame.code], frame?.line);
  byId("variables").hidden = !frame;
  refill(byId("variable-list"), frame ? variableRows(frame) : []);
  reveal(byId("variable-list"), ".changed");
}

function whyMissing(run, { index }, replay) {
  if (!replay) return run.code.missing;
  const [divergedAt, difference] = replay.diverged ?? [];
  return divergedAt <= index ? difference : null;
}

/** Returns the picked frame, or the one that failed, or the deepest in the protocol's own file. */
function frameToShow(run, state, stack) {
  const picked = stack[state.frame?.depth];
  if (picked && picked.code === state.frame.code) return picked;
  if (state.atEnd && run.ending.kind === "failed") return stack.at(-1);
  return stack.findLast(({ code }) => run.code.functions[code].own) ?? stack[0];
}

function frameButton(run, state, { depth, code, line }, current) {
  const { name, file } = run.code.functions[code];
  const click = () => {
    state.frame = { depth, code };
    drawCode(run, state); // for speed: nothing else depends on the frame
  };
  const attributes = { "data-key": depth, "aria-pressed": current, title: `${file}:${line}` };
  return html("button", { ...attributes, click }, name);
}

function drawSource(listing, current) {
  const lines = (listing?.lines ?? []).map((text, i) => {
    const number = listing.firstLine + i;
    const attributes = { "data-line": number, class: classes({ current: number === current }) };
    const style = `--indent: ${text.search(/\S|$/)}ch`;
    return html("li", attributes, html("code", { style }, highlighted(text)));
  });
  reveal(refill(byId("source"), lines), ".current");
}

function highlighted(line) {
  const kind = (token) => ({ "#": "comment", '"': "string", "'": "string" })[token[0]] ?? "keyword";
  return line
    .split(PYTHON_TOKEN)
    .map((part, i) => (i % 2 ? html("span", { class: kind(part) }, part) : part));
}

function variableRows({ variables, before }) {
  return [...variables].map(([name, value]) => {
    const was = before.get(name);
    return html(
      "div",
      { class: classes({ changed: before.has(name) }), title: was && `was ${was}` },
      html("dt", {}, name),
      html("dd", {}, value),
    );
  });
}
