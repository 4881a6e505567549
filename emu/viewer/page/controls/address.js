// Keeps the page's state and its address in step, as in run.html#round=12&node=5&why=1.

import { byId, cut, fill } from "../dom.js";
import { usualPane } from "../state.js";

const QUIET_MILLISECONDS = 120; // browsers refuse a page that rewrites its address too often
const SWITCHES = ["alone", "why", "lecture"];
const SWITCHED_OFF = ["0", "false", "no", "off"];
const PANES = ["diagram", "table", "costs", "node"];

/** Each node that the user chooses gets an entry in the history, so Back returns to the last. */
export function keepAddress(run, state, colouring) {
  let entry; // the {node, hash} of the history's entry that the page last read or wrote
  let unwritten = null; // the {node, hash} that waits for the timer
  let timer;
  const read = () => {
    const address = new URLSearchParams(location.hash.slice(1));
    const { place, problems } = placeIn(address, run, colouring);
    state.set(place);
    fill(byId("address-note"), problems.join(" "));
    entry = { node: place.node, hash: location.hash };
    unwritten = null; // this change came from the address
  };
  const write = () => {
    // After Back or Forward, a timer can fire before `hashchange` does. The address then belongs
    // to an entry that the page has yet to read, and a write would destroy that entry.
    if (!unwritten || location.hash !== entry.hash) return;
    if (unwritten.node === entry.node) history.replaceState(null, "", unwritten.hash);
    else history.pushState(null, "", unwritten.hash);
    entry = { node: unwritten.node, hash: location.hash };
    unwritten = null;
  };

  read();
  if (location.protocol === "about:") return; // embedded in a notebook, it has no address
  addEventListener("hashchange", read);
  state.watch(() => {
    fill(byId("address-note"));
    // The entry of a node that the user leaves has to hold the round in which it was left.
    if (unwritten?.node === entry.node && state.node !== entry.node) write();
    unwritten = { node: state.node, hash: addressOf(run, state) };
    clearTimeout(timer);
    timer = setTimeout(write, QUIET_MILLISECONDS);
  });
}

function addressOf(run, state) {
  const address = new URLSearchParams({ round: state.round.number });
  const { wave, waves } = run.waveOf(state.index);
  if (wave < waves) address.set("wave", wave);
  if (state.node !== null) address.set("node", run.labels[state.node]);
  for (const name of SWITCHES) if (state[name]) address.set(name, 1);
  if (state.pane && state.pane !== usualPane(state)) address.set("pane", state.pane);
  if (state.colourBy) address.set("colour", state.colourBy.key);
  return `#${address}`;
}

/** Reads the state that an address asks for, and says what of it this page does not have. */
function placeIn(address, run, colouring) {
  const problems = [];
  const pick = (key, choices, nameOf) => {
    const found = choices.find((choice) => nameOf(choice) === address.get(key));
    if (address.has(key) && found === undefined) {
      problems.push(`This page has no ${key} “${cut(address.get(key), 40)}”.`);
    }
    return found;
  };
  const isOn = (name) =>
    address.has(name) && !SWITCHED_OFF.includes(address.get(name).toLowerCase());
  const place = {
    index: address.has("round") ? indexIn(address, run, problems) : run.opening.index,
    node:
      pick("node", run.nodes, (v) => run.labels[v]) ??
      (address.has("round") ? null : run.opening.node),
    colourBy: pick("colour", colouring.quantities, ({ key }) => key) ?? null,
    ...Object.fromEntries(SWITCHES.map((name) => [name, isOn(name)])),
  };
  return { place: { ...place, pane: pick("pane", PANES, String) ?? usualPane(place) }, problems };
}

/** Finds the round and wave of an address, or else the nearest, and then adds to `problems`. */
function indexIn(address, run, problems) {
  const [asked, askedWave] = [address.get("round"), address.get("wave")];
  const number = /^-?\d+$/.test(asked) ? Number(asked) : NaN;
  const last = Number.isNaN(number) ? run.opening.index : run.indexOf(number);
  const { waves } = run.waveOf(last);
  const wave = askedWave === null ? waves : Number(askedWave);
  const [first, final] = [run.rounds[0].number, run.rounds.at(-1).number];
  let problem;
  if (!(number >= first && number <= final)) {
    problem = `This page has no ${run.unit} “${cut(asked, 40)}”, only ${first} to ${final}.`;
  } else if (run.rounds[last].number !== number) problem = `No node ran in ${run.unit} ${number}.`;
  else if (Number.isInteger(wave) && wave >= 1 && wave <= waves) return last - waves + wave;
  else problem = `That ${run.unit} has no wave “${cut(askedWave, 40)}”.`;
  problems.push(problem, `You see ${run.timeOf(last)} instead.`);
  return last;
}
