"""Formats the result of a run for the terminal."""

from collections.abc import Iterator, Mapping

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from emu.engine.costs import Cost
from emu.engine.history import REQUEST
from emu.result import Result
from emu.support.text.formatting import counted
from emu.support.text.terminal import facts, printable
from emu.trace.snapshot import describe

_PREVIEW_WIDTH = 130


def report(result: Result, graph_name: str) -> RenderableType:
    return Group(verdict_line(result), "", facts(_facts(result, graph_name)), _costs(result))


def verdict_line(result: Result) -> Text:
    if result.verdict is None:
        return Text.assemble(("done", "bold"), ": not checked, since no problem is named")
    word = ("valid", "bold green") if result.valid else ("WRONG", "bold red")
    return Text.assemble(word, f": {printable(result.verdict.summary)}")


def _facts(result: Result, graph_name: str) -> Iterator[tuple[str, str]]:
    """Yield a heading and a text for each row of a run's summary."""
    settings = "".join(f", {name}={v}" for name, v in result.params.items() if v is not None)
    yield "protocol", f"{result.protocol}{settings}, in {result.model}, seed {result.seed}"
    if result.settings:
        given = result.settings.items()
        shown = {name: describe(x) if isinstance(x, Mapping) else x for name, x in given}
        yield "settings", ", ".join(f"{name} {value}" for name, value in shown.items())
    nodes, edges = result.graph.number_of_nodes(), result.graph.number_of_edges()
    yield "graph", f"{graph_name}: {nodes:,} nodes, {edges:,} edges"
    if not result.history or any(output is not None for output in result.outputs.values()):
        yield _preview(result)
    limit = "no limit" if result.bandwidth_bits is None else f"the limit is {result.bandwidth_bits}"
    yield "largest message", f"{result.max_message_bits} bits; {limit}"
    if result.ticks is not None:
        yield "time", f"{result.rounds:,} longest delays; the run ended at tick {result.ticks:,}"
    if result.lost_messages:
        yield "lost", f"{result.lost_messages:,} of {result.messages:,} messages"
    if result.crashed:
        yield "crashed", ", ".join(map(str, result.crashed))
    if result.byzantine:
        yield "traitors", ", ".join(map(str, result.byzantine))
    if result.history:
        requests = sum(event.kind == REQUEST for event in result.history)
        reports = len(result.history) - requests
        yield "history", f"{counted(requests, 'request')}, {counted(reports, 'report')}"
    for event in result.verdict.events if result.verdict else ():
        yield f"{'round' if result.ticks is None else 'tick'} {event.time:,}", str(event)
    checkers = result.verdict.measures if result.verdict else {}
    for name, figure in result.measures.items():
        if name not in checkers:
            yield name, _figure(figure)
    for remark in result.notes:
        yield "note", remark


def _figure(figure: float | None) -> str:
    """Format a measure. A whole number keeps all its digits."""
    if figure is None:
        return "none"
    return f"{figure:,}" if isinstance(figure, int) else f"{figure:,.12g}"


def _preview(result: Result) -> tuple[str, str]:
    """Return a title, and as many of the outputs as fit on a line or two."""
    faulty = {*result.crashed, *result.byzantine}
    outputs = {v: output for v, output in result.outputs.items() if v not in faulty}
    if all(isinstance(output, bool) for output in outputs.values()):
        title, items = "the set", (str(label) for label, chosen in outputs.items() if chosen)
    else:
        title, items = "outputs", (f"{v}: {describe(output)}" for v, output in outputs.items())
    text = ""
    for item in items:
        if len(text) + len(item) > _PREVIEW_WIDTH:
            return title, f"{text or item[:_PREVIEW_WIDTH]}... (--out FILE writes all)"
        text += f"{item}, "
    return title, text.removesuffix(", ") or "empty"


def _costs(result: Result) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column("stage", overflow="fold")
    for heading in ("rounds" if result.ticks is None else "time", "messages", "bits"):
        table.add_column(heading, justify="right", no_wrap=True)

    def add(name: str, cost: Cost, style: str = "") -> None:
        figures = (f"{figure:,}" for figure in (cost.rounds, cost.messages, cost.bits))
        table.add_row(printable(name), *figures, style=style)

    for name, cost in result.stages.items():
        add(name, cost)
    add("total", Cost(result.rounds, result.messages, result.bits), "bold")
    return table
