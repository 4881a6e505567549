"""Grouping a sweep's rows into the lines of a plot, and fitting a bound to each line."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence

import attrs

from emu.graphs import is_spec
from emu.sweep.plot import AxisFormula, Plot, plot_from
from emu.sweep.table import GRAPH_FACTS, SHORT_NAMES, Row, Status, is_number, is_setting

_GRAPH_QUANTITIES = {*GRAPH_FACTS, *SHORT_NAMES}


@attrs.frozen
class BoundFit:
    """The least-squares fit of y = constant * bound to all runs of a line."""

    bound: AxisFormula
    constant: float
    least_ratio: float
    most_ratio: float
    curve: dict[float, float]


@attrs.frozen
class Series:
    """One line of a plot."""

    label: str
    points: dict[float, list[float]]
    """By rising x, the y of each run."""
    fit: BoundFit | None


def series_of(plot: Plot, rows: Sequence[Row]) -> list[Series]:
    """Group the rows into lines. Runs share a line if they differ only in x and in their seeds."""
    shown = [_with_failure_as_invalid(row) for row in rows if plot.shows(row)]
    if plot.y.text != "valid":
        shown = [row for row in shown if Status(row["status"]).is_good]
    shown = [row for row in shown if plot.x.of(row) is not None and plot.y.of(row) is not None]
    traits = [_settings(row, plot.x) for row in shown]
    for trait, graph in zip(traits, _graph_traits(shown, plot.x), strict=True):
        trait.update(graph)
    lines: defaultdict[str, list[Row]] = defaultdict(list)
    distinguishing = _distinguishing_traits(traits)
    for row, trait in zip(shown, traits, strict=True):
        words = (text for name, text in trait.items() if name in distinguishing[row["protocol"]])
        lines[", ".join(words)].append(row)
    return [_series(label, plot, own) for label, own in lines.items()]


def default_plots(rows: Sequence[Row]) -> list[Plot]:
    """Return a plot of each cost against each number that varies among the rows."""
    numbers = [{k: v for k, v in row.items() if is_number(v)} for row in rows]
    varying = {
        name for name in _varying(numbers) if len({r[name] for r in numbers if name in r}) > 1
    }
    axes = sorted(
        name for name in varying - {"seed"} if is_setting(name) and _fits_in_a_formula(name)
    )
    for size in ("n", "degree"):
        if SHORT_NAMES[size] in varying:
            axes.append(size)
            break
    return [
        plot_from({"x": x, "y": y, "name": f"{y}-by-{x.rpartition('.')[2]}"})
        for x in axes
        for y in ("rounds", "messages", "bits", "size")
        if any(y in row for row in numbers)
    ]


def _fits_in_a_formula(column: str) -> bool:
    return column.replace(".", "_").isidentifier()


def _with_failure_as_invalid(row: Row) -> Row:
    """Mark a run that gave no answer as invalid, for plots of the share of right answers."""
    return row if Status(row["status"]).is_good else {**row, "valid": False}


def _settings(row: Row, x: AxisFormula) -> dict[str, str]:
    """Return the label text of each setting of a row that is not on the x axis."""
    traits = {"protocol": row["protocol"], "model": row["model"]}
    for column, value in row.items():
        name = column.rpartition(".")[2]
        on_the_axis = column == x.text or name in x.names - _GRAPH_QUANTITIES
        if is_setting(column) and column not in (*traits, "graph", "seed") and not on_the_axis:
            traits[column] = f"{name}={value}"
    return traits


def _graph_traits(rows: Sequence[Row], x: AxisFormula) -> list[dict[str, str]]:
    """Return each row's generator and its arguments, without those that determine x."""
    graphs = [dict(_spec_parts(row["graph"])) for row in rows]
    if not x.names & _GRAPH_QUANTITIES:
        return graphs
    families: defaultdict[str, list[tuple[dict[str, str], float | None]]] = defaultdict(list)
    for graph, row in zip(graphs, rows, strict=True):
        graph.pop("file", None)
        families[graph.get("graph", "")].append((graph, x.of(row)))
    for members in families.values():
        names = sorted({name for graph, _ in members for name in graph} - {"graph"})
        moving = max(names, key=lambda name: _movement_along_x(members, name), default="")
        # Settings that only change together, as in n=64,d=4 and n=512,d=8, make one line.
        dropped = [moving] if _movement_along_x(members, moving) > 0 else names
        for graph, _ in members:
            for name in dropped:
                graph.pop(name, None)
    return graphs


def _movement_along_x(members: Sequence[tuple[dict[str, str], float | None]], name: str) -> float:
    """Return the largest change in x between graphs that differ only in the argument `name`."""
    lines: defaultdict[str, defaultdict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for graph, x in members:
        rest = str([text for other, text in sorted(graph.items()) if other != name])
        lines[rest][graph.get(name, "")].append(x or 0)
    means = [[statistics.fmean(xs) for xs in line.values()] for line in lines.values()]
    return max(max(line) - min(line) for line in means)


def _spec_parts(graph: str) -> Iterator[tuple[str, str]]:
    """Split a generator spec into its name and its arguments, leaving out the seed."""
    family, _, settings = graph.replace(" ", "").partition(":")
    if not settings or not is_spec(graph):
        yield "file", graph
        return
    yield "graph", family
    for setting in filter(None, settings.split(",")):
        if (name := setting.partition("=")[0]) != "seed":
            yield f"graph.{name}", setting


def _distinguishing_traits(traits: Sequence[Row]) -> dict[str, set[str]]:
    """Return, by protocol, the traits that vary and therefore belong in a line's label."""
    shared = {name for name in _varying(traits) if not name.startswith("params.")} | {"protocol"}
    return {
        protocol: shared | _varying([each for each in traits if each["protocol"] == protocol])
        for protocol in {each["protocol"] for each in traits}
    }


def _varying(rows: Sequence[Row]) -> set[str]:
    """Return the columns that have more than one value."""
    names = {name for row in rows for name in row}
    return {name for name in names if len({row.get(name) for row in rows}) > 1}


def _series(label: str, plot: Plot, rows: Sequence[Row]) -> Series:
    """Make one line from its rows, and fit the plot's bound to it."""
    bound = plot.bound_for(rows[0])
    points: defaultdict[float, list[float]] = defaultdict(list)
    bounds: defaultdict[float, list[float]] = defaultdict(list)
    pairs = []
    for row in sorted(rows, key=lambda row: plot.x.of(row) or 0):
        x, y = plot.x.of(row) or 0.0, plot.y.of(row) or 0.0
        points[x].append(y)
        if bound and (value := bound.of(row)):
            bounds[x].append(value)
            pairs.append((value, y))
    if not (bound and pairs):
        return Series(label, dict(points), None)
    constant = sum(b * y for b, y in pairs) / sum(b * b for b, _ in pairs)
    ratios = [y / b for b, y in pairs]
    curve = {x: constant * statistics.fmean(values) for x, values in bounds.items()}
    return Series(label, dict(points), BoundFit(bound, constant, min(ratios), max(ratios), curve))
