// Puts the page together. player.py joins the modules into one script, so no two of them may
// declare the same name at their top level.

import { keepAddress } from "./controls/address.js";
import { connectControls } from "./controls/controls.js";
import { Timeline, showNow } from "./controls/timeline.js";
import { loadRun } from "./data/run.js";
import { byId } from "./dom.js";
import { Diagram } from "./panes/diagram.js";
import { showPanel } from "./panes/node.js";
import { arrangePanes, showOverview } from "./panes/overview.js";
import { Table } from "./panes/table.js";
import { Colouring } from "./picture/colouring.js";
import { Picture } from "./picture/picture.js";
import { SearchChart } from "./search/search.js";
import { State } from "./state.js";

async function main() {
  const run = await loadRun(byId("run").textContent);
  const state = new State(run);
  arrangePanes(run, state); // first, as the others measure the room that it gives them
  const colouring = new Colouring(run, state);
  showOverview(run, state);
  new SearchChart(run, state);
  showPanel(run, state, colouring);
  new Table(run, state, colouring);
  new Diagram(run, state, colouring);
  showNow(run, state);
  new Timeline(run, state);
  const network = new Picture(run, state, colouring);
  connectControls(run, state, network, colouring);
  keepAddress(run, state, colouring);
}

main();
