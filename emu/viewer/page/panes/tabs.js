// Switches between the panes beside the picture, and into and out of the lecture mode.

import { byId, classes, cut, fill } from "../dom.js";

export function arrangePanes(run, state) {
  const tabs = [...byId("tabs").querySelectorAll("[data-pane]")];
  for (const tab of tabs) tab.addEventListener("click", () => openPane(state, tab.dataset.pane));
  state.watch(() => {
    const { lecture, pane, node } = state;
    document.documentElement.className = classes({ lecture, "with-pane": pane });
    document.documentElement.dataset.pane = pane;
    for (const tab of tabs) {
      tab.setAttribute("aria-pressed", tab.dataset.pane === pane);
      byId(tab.getAttribute("aria-controls")).hidden = tab.dataset.pane !== pane;
    }
    fill(byId("node-tab"), node === null ? "Node" : `Node ${cut(run.labels[node], 10)}`);
    byId("why").setAttribute("aria-pressed", state.why);
  });
}

/** Opens a pane. An open pane closes in a lecture, and otherwise gives way to the chosen node's. */
export function togglePane(state, pane) {
  if (state.pane !== pane) openPane(state, pane);
  else state.set({ pane: state.lecture ? null : "node" });
}

function openPane(state, pane) {
  state.set({ pane, node: state.node ?? (pane === "node" ? state.run.nodes[0] : null) });
}

export function toggleLecture(state) {
  const lecture = !state.lecture;
  const usual = usualPane({ ...state, lecture });
  state.set({ lecture, pane: lecture ? usual : (state.pane ?? usual) });
}

export function usualPane({ lecture, node, why }) {
  if (lecture) return null;
  return node === null || why ? "diagram" : "node";
}
