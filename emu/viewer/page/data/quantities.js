// Lists what has a value at each node in each round: the output, the stage, the shown values and
// the variables. Any such quantity can colour the picture, and each is a column of the table.

import { lastUpTo, valueAt } from "./run.js";

const MOST_OF_A_KIND = 200;

class NodeQuantity {
  /** Takes a history for each node that has a value, and derives a unique `key`. */
  constructor(kind, name, histories, helper = null) {
    Object.assign(this, { kind, name, histories, helper });
    this.key = { shown: `show.${name}`, variable: `${helper ?? ""}.${name}` }[kind] ?? name;
  }

  at(v, index) {
    return valueAt(this.histories[v], index);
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
 * names alone, unless they shadow a caller's. The others name their function as `helper`.
 */
function variablesOf({ functions, replays }) {
  const byHelper = new Map();
  const variable = (code, name) => {
    const { own, shadowing, name: functionName } = functions[code];
    const helper = own && !shadowing.includes(name) ? null : functionName;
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
