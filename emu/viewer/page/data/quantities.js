// Lists what has a value at each node in each round: the output, the stage, the shown values and
// the variables. Any such quantity can colour the picture, and each is a column of the table.

import { lastUpTo, valueAt } from "./run.js";

const DRAWN_KEYS = ["parent", "edges", "phase", "seed", "expectation", "estimator", "candidate"];
const MOST_OF_A_KIND = 200;
const LONGEST_PLAIN_VALUE = 14;

export const AUTOMATIC_KEYS = ["color", "cluster", "state", "group"];

class NodeQuantity {
  /** Takes a history for each node that has a value, and derives a unique `key`. */
  constructor(kind, name, histories, helper = null) {
    Object.assign(this, { kind, name, histories, helper });
    this.key = { shown: `show.${name}`, variable: `${helper ?? ""}.${name}` }[kind] ?? name;
  }

  at(v, index) {
    return valueAt(this.histories[v], index);
  }

  /** Whether its values are short enough to stand beside a node, and not collections. */
  get isPlain() {
    const isPlain = ([, text = ""]) => text.length <= LONGEST_PLAIN_VALUE && !/^[[{<]/.test(text);
    return Object.values(this.histories).every((history) => history.every(isPlain));
  }

  /** Whether the nodes differ in it. A loop's counter, or a parameter, tells nothing. */
  get differs() {
    const [first, ...others] = Object.values(this.histories).map(String);
    return others.some((history) => history !== first);
  }
}

export function quantitiesOf(run) {
  const shown = [...run.shown].map(([key, histories]) => new NodeQuantity("shown", key, histories));
  const variables = variablesOf(run.code)
    .filter(({ name }) => name !== "_")
    .map(({ name, helper, histories }) => new NodeQuantity("variable", name, histories, helper));
  return [
    new NodeQuantity("built-in", "output", run.outputs),
    ...(run.costs.length > 1 ? [new NodeQuantity("built-in", "stage", run.stages)] : []),
    ...shown.slice(0, MOST_OF_A_KIND),
    ...variables.filter(({ helper }) => !helper).slice(0, MOST_OF_A_KIND),
    ...variables.filter(({ helper }) => helper).slice(0, MOST_OF_A_KIND),
  ];
}

/** Tells whether a quantity is a shown value that the picture has no other way to display. */
const isExtra = ({ kind, name }) =>
  kind === "shown" && !AUTOMATIC_KEYS.includes(name) && !DRAWN_KEYS.includes(name);

/** Returns the extra shown value, such as a distance, if there is exactly one. */
export function onlyExtra(quantities) {
  const extras = quantities.filter((each) => isExtra(each) && each.isPlain && each.differs);
  return extras.length === 1 ? extras[0] : null;
}

/** Picks what to colour by: a shown value, or else the variable that turns into the output. */
export function mostInformative(run, quantities) {
  const end = run.rounds.length - 1;
  const score = (quantity) => {
    const histories = Object.entries(quantity.histories);
    const share = (holds) => histories.filter(holds).length / run.nodes.length;
    const output = share(([v]) => quantity.at(v, end) === run.outputOf(v, end));
    const changing = share(([, history]) => history.length > 1);
    if (!quantity.differs) return output > 0.5 ? output : 0; // as in a vote that all begin alike
    return 1 + 16 * quantity.isPlain + 8 * (quantity.kind === "shown") + 4 * output + 2 * changing;
  };
  const inboxes = run.code.functions.flatMap((each) => (each.own ? each.inboxes : []));
  const given = new Set([...run.parameters, ...inboxes]);
  const isOwnVariable = ({ kind, helper, name }) =>
    kind === "variable" && !helper && !given.has(name);
  const candidates = quantities.filter((each) => isExtra(each) || isOwnVariable(each));
  const scores = candidates.map(score);
  const best = Math.max(0, ...scores);
  return best ? candidates[scores.indexOf(best)] : null;
}

/** Applies one step's changes to a stack. Each frame's `before` keeps the old values. */
function advanced(stack, frames) {
  return frames.map(([code, line, changes], depth) => {
    const variables = stack[depth]?.code === code ? stack[depth].variables : new Map();
    const before = new Map(changes.map(([name]) => [name, variables.get(name)]));
    for (const [name, value] of changes) {
      if (value === null) variables.delete(name);
      else variables.set(name, value);
    }
    return { depth, code, line, variables, before };
  });
}

export function stackAt(steps, index) {
  const taken = steps.slice(0, lastUpTo(steps, index) + 1);
  const stack = taken.reduce((before, [, frames]) => advanced(before, frames), []);
  const slept = taken.at(-1)?.[0] !== index;
  return slept ? stack.map((frame) => ({ ...frame, before: new Map() })) : stack;
}

/**
 * Lists every variable as {name, helper, histories}. Those of the protocol's own file go by their
 * names alone, and an inner frame's hide an outer's. The others name their function as `helper`.
 */
function variablesOf({ functions, replays }) {
  const byHelper = new Map();
  const variable = (code, name) => {
    const helper = functions[code].own ? null : functions[code].name;
    if (!byHelper.has(helper)) byHelper.set(helper, new Map());
    const known = byHelper.get(helper);
    if (!known.has(name)) known.set(name, { name, helper, histories: {} });
    return known.get(name);
  };

  for (const [v, { stacks, diverged }] of Object.entries(replays)) {
    let [stack, last] = [[], new Map()];
    for (const [index, frames] of diverged ? [...stacks, [diverged[0], []]] : stacks) {
      stack = advanced(stack, frames);
      const now = new Map();
      for (const { code, variables } of stack) {
        for (const [name, value] of variables) now.set(variable(code, name), value);
      }
      const note = ({ histories }, value) => (histories[v] ??= []).push([index, value]);
      for (const [each, value] of now) if (last.get(each) !== value) note(each, value);
      for (const each of last.keys()) if (!now.has(each)) note(each, undefined);
      last = now;
    }
  }
  return [...byHelper.values()].flatMap((known) => [...known.values()]);
}
