"""Writes the HTML that a notebook shows for a result: verdict, costs and drawn answer."""

import html

from emu.result import Result
from emu.viewer.drawing import draw
from emu.viewer.excerpt import MOST_EDGES, MOST_NODES


def summary(result: Result) -> str:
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
        picture = f'<div style="max-width: 720px">{draw(result)}</div>'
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
