// Keeps the page's state and its address in step, as in run.html#round=12&node=5&why=1.

const QUIET_MILLISECONDS = 120; // browsers refuse a page that rewrites its address too often
const SWITCHES = ["alone", "why", "lecture"];
const PANES = ["diagram", "table", "costs", "node"];

export function keepAddress(run, state, colouring) {
  const read = () => {
    const address = new URLSearchParams(location.hash.slice(1));
    const named = run.nodes.find((v) => run.labels[v] === address.get("node"));
    const place = {
      index: indexIn(run, address),
      node: named ?? (address.has("round") ? null : run.opening.node),
      colourBy: colouring.quantities.find(({ key }) => key === address.get("colour")) ?? null,
      ...Object.fromEntries(SWITCHES.map((name) => [name, address.has(name)])),
    };
    const pane = PANES.find((name) => name === address.get("pane")) ?? usualPane(place);
    state.set({ ...place, pane });
  };
  const write = () => {
    const address = new URLSearchParams({ round: state.round.number });
    const { wave, waves } = run.waveOf(state.index);
    if (wave < waves) address.set("wave", wave);
    if (state.node !== null) address.set("node", run.labels[state.node]);
    for (const name of SWITCHES) if (state[name]) address.set(name, 1);
    if (state.pane && state.pane !== usualPane(state)) address.set("pane", state.pane);
    if (state.colourBy) address.set("colour", state.colourBy.key);
    history.replaceState(null, "", `#${address}`);
  };

  read();
  if (location.protocol === "about:") return; // embedded in a notebook, it has no address
  addEventListener("hashchange", read);
  let timer;
  state.watch(() => {
    clearTimeout(timer);
    timer = setTimeout(write, QUIET_MILLISECONDS);
  });
}

function indexIn(run, address) {
  const [number, wave] = ["round", "wave"].map((name) => Number.parseInt(address.get(name), 10));
  if (Number.isNaN(number)) return run.opening.index;
  const last = run.indexOf(number);
  const { waves } = run.waveOf(last);
  return wave >= 1 && wave < waves ? last - waves + wave : last;
}

function usualPane({ lecture, node, why }) {
  if (lecture) return null;
  return node === null || why ? "diagram" : "node";
}
