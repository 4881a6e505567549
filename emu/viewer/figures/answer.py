"""Draws the answer of a run, for `emu run --draw` and for a result in a notebook."""

import collections
import html
from collections.abc import Hashable

from emu.problems import Verdict
from emu.result import Result
from emu.support.text.ordering import natural_order
from emu.viewer.excerpt import MOST_EDGES, MOST_NODES
from emu.viewer.figures.network import NetworkFigure
from emu.viewer.layout import lay_out
from emu.viewer.palette import ALARM, CRASHED, Look, LookPalette, looks_for
from emu.viewer.values import as_text, weight_text


def draw_answer(result: Result) -> str:
    """Return an SVG picture of the outputs, or of what the verdict makes of them."""
    verdict = result.verdict or Verdict(True, f"the outputs of {result.protocol}")
    edges = {
        (u, v): weight_text(data["weight"]) if "weight" in data else None
        for u, v, data in result.graph.edges(data=True)
    }
    names = {v: str(v) for v in natural_order(result.graph)}
    figure = NetworkFigure(verdict.summary, lay_out(result.graph), names, edges)
    figure.answer(verdict.edges, verdict.arrows)
    figure.witness("witness", verdict.witness)
    for v in result.byzantine:
        figure.canvas.badge("traitor", ALARM, figure.places[v], figure.radius)
    figure.nodes(_looks_by_node(result, verdict))
    remarks = figure.ports(result.ports) + figure.names_and_weights()
    return figure.canvas.finish(remarks + ([] if verdict.valid else [f"wrong: {verdict.summary}"]))


def _looks_by_node(result: Result, verdict: Verdict) -> dict[Hashable, Look]:
    """Choose each node's look from its group or its output, and mark the crashed nodes."""
    looks = dict.fromkeys(result.graph, Look(""))
    if verdict.groups:
        by_group = LookPalette().looks_of_groups(verdict.groups.values())
        looks |= {v: by_group[group] for v, group in verdict.groups.items()}
    elif not (verdict.edges or verdict.arrows):  # the outputs would only repeat those
        without_output = {*result.crashed, *result.byzantine}
        texts = {v: as_text(result.outputs[v]) for v in looks if v not in without_output}
        by_text = looks_for(collections.Counter(texts.values()), "returned ")
        looks |= {v: by_text[text] for v, text in texts.items()}
    return looks | dict.fromkeys(result.crashed, CRASHED)


def summary(result: Result) -> str:
    """Return the HTML that a notebook shows for a result: verdict, costs and drawn answer."""
    nodes, edges = result.graph.number_of_nodes(), result.graph.number_of_edges()
    limit = "" if result.bandwidth_bits is None else f" of {result.bandwidth_bits:,} allowed"
    lines = [
        f"{result.protocol} in {result.model}, on {nodes:,} nodes and {edges:,} edges",
        f"{result.rounds:,} rounds, {result.messages:,} messages, {result.bits:,} bits; "
        f"the largest message has {result.max_message_bits:,} bits{limit}",
        *result.notes,
    ]
    if result.lost_messages or result.crashed:
        lines.append(f"messages lost: {result.lost_messages:,}; crashes: {len(result.crashed):,}")
    if nodes <= MOST_NODES and edges <= MOST_EDGES:
        picture = f'<div style="max-width: 720px">{draw_answer(result)}</div>'
    else:
        picture = "<p>This graph is too large to draw here. <code>emu run --draw</code> can.</p>"
    verdict = result.verdict
    headline = f"{'valid' if verdict.valid else 'wrong'}: {verdict.summary}" if verdict else "done"
    details = "<br>".join(map(html.escape, lines))
    # The classes keep MathJax from reading a label's dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{html.escape(headline)}</strong><br>{details}</p>{picture}</div>"
    )
