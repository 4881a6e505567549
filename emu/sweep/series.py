"""Grouping a sweep's rows into the lines of a plot, and fitting a bound to each line."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import attrs

from emu.graphs import split_spec
from emu.sweep.plot import AxisFormula, Plot, plot_from
from emu.sweep.table import (
    GRAPH_FACTS,
    ORIGIN,
    SHORT_NAMES,
    Row,
    Status,
    asked_measures,
    column_names,
    is_number,
    is_setting,
    quantities,
    with_graph_parameters,
)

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
    mixed: Sequence[str]
    """Graph files that no pattern puts in one family, and that are averaged in one point."""


def series_of(plot: Plot, rows: Sequence[Row]) -> list[Series]:
    """Select the rows that a plot shows, and group them into lines."""
    rows = [_with_failure_as_invalid(with_graph_parameters(row)) for row in rows]
    shown = [row for row in rows if plot.shows(row)]
    if plot.y.text != "valid":
        shown = [row for row in shown if Status(row["status"]).is_good]
    shown = [row for row in shown if plot.x.of(row) is not None and plot.y.of(row) is not None]
    lines: defaultdict[str, list[Row]] = defaultdict(list)
    if plot.group is None:
        for label, own in _by_traits(shown, plot.x).items():
            for origin, part in _by_origin(own):
                lines[", ".join(dict.fromkeys([*label, *origin]))] += part
    else:
        for row in shown:
            words = [_words(name, quantities(row).get(name)) for name in plot.group]
            lines[", ".join(filter(None, words)) or ("others" if words else "all runs")].append(row)
    return [_series(label, plot, list(_runs(own).values())) for label, own in lines.items()]


def _by_traits(rows: Sequence[Row], x: AxisFormula) -> dict[tuple[str, ...], list[Row]]:
    """Group the rows that differ only in x and in their seeds, by the words of their label."""
    traits = [_settings(row, x) for row in rows]
    for trait, graph in zip(traits, _graph_traits(rows, x), strict=True):
        trait.update(graph)
    families = defaultdict[object, set[str | None]](set)
    for row, trait in zip(rows, traits, strict=True):
        families[row.get("grid")].add(trait.get("graph"))
    for row, trait in zip(rows, traits, strict=True):
        if isinstance(grid := row.get("grid"), str) and len(families[grid]) == 1:
            trait["graph"] = grid  # the user's name for that family
    groups: defaultdict[tuple[str, ...], list[Row]] = defaultdict(list)
    distinguishing = _distinguishing_traits(traits)
    for row, trait in zip(rows, traits, strict=True):
        words = (text for name, text in trait.items() if name in distinguishing[row["protocol"]])
        groups[tuple(words)].append(row)
    return groups


def _by_origin(rows: Sequence[Row]) -> Iterator[tuple[list[str], list[Row]]]:
    """Split rows by their grid and pattern, and yield each part with the words for its label.

    A part is left out if another has all of its runs, since it would only repeat those points.
    """
    parts: defaultdict[tuple[object, ...], list[Row]] = defaultdict(list)
    for row in rows:
        parts[tuple(map(row.get, ORIGIN))].append(row)
    runs = {origin: _runs(part).keys() for origin, part in parts.items()}
    for origin in reversed(list(parts)):
        if any(runs[origin] <= runs[other] for other in parts if other != origin):
            del parts[origin]
    grids, patterns = (Counter(column) for column in zip(*parts, strict=True))
    for (grid, pattern), part in parts.items():
        names_grid = isinstance(grid, str) or patterns[pattern] > 1
        words = [_words("grid", grid)] if names_grid else []
        if len(patterns) > 1 and (grids[grid] > 1 or not names_grid):
            words.append(str(pattern or "single graphs"))
        yield words, part


def _runs(rows: Iterable[Row]) -> dict[str, Row]:
    """Key the rows by their settings, so that a run which the file names twice counts once."""
    return {repr([item for item in row.items() if is_setting(item[0])]): row for row in rows}


def _words(name: str, value: object) -> str:
    """Return the part of a line's label for one column."""
    if name in ("protocol", "model", "graph", *ORIGIN):
        return f"grid {value}" if isinstance(value, int) else str(value or "")
    return "" if value is None else f"{name.rpartition('.')[2]}={value}"


def default_plots(rows: Sequence[Row]) -> list[Plot]:
    """Return a plot of each cost and measure against each number that varies among the rows."""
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
    asked = dict.fromkeys(f"measures.{name}" for row in rows for name in asked_measures(row))
    return [
        plot_from({"x": x, "y": y, "name": f"{y.rpartition('.')[2]}-by-{x.rpartition('.')[2]}"})
        for x in axes
        for y in ("rounds", "messages", "bits", "size", *asked)
        if any(y in row for row in numbers)
    ]


def _fits_in_a_formula(column: str) -> bool:
    return column.replace(".", "_").isidentifier()


def _with_failure_as_invalid(row: Row) -> Row:
    """Mark a run that gave no answer as invalid, for plots of the share of right answers."""
    return row if Status(row["status"]).is_good else {**row, "valid": False}


def _columns_in(x: AxisFormula, row: Row) -> set[str]:
    """Return the columns that a formula uses."""
    named = column_names(row)
    return {named[name] for name in (x.text, *x.names) if name in named} - {"graph"}


def _settings(row: Row, x: AxisFormula) -> dict[str, str]:
    """Return the label text of each setting of a row that is not on the x axis."""
    left_out = {"graph", "seed", "measure", *_columns_in(x, row)}
    columns = ["protocol", "model", *(c for c in row if is_setting(c) and c not in left_out)]
    return {column: _words(column, row[column]) for column in columns}


def _graph_traits(rows: Sequence[Row], x: AxisFormula) -> list[dict[str, str]]:
    """Return each row's family of graphs and its parameters, without those that determine x."""
    graphs = [_graph_parts(row, left_out=_columns_in(x, row)) for row in rows]
    if not x.names & _GRAPH_QUANTITIES:
        return graphs
    families: defaultdict[str, list[tuple[dict[str, str], float | None]]] = defaultdict(list)
    for graph, row in zip(graphs, rows, strict=True):
        if graph.pop("file", None) and row.get("pattern"):
            graph["graph"] = row["pattern"]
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


def _graph_parts(row: Row, left_out: set[str]) -> dict[str, str]:
    """Return the label text of a row's graph: its file, or its family and each parameter."""
    parameters = [column for column in row if column.startswith("graph.")]
    if not parameters:
        return {"file": row["graph"]}
    kept = {c: _words(c, row[c]) for c in parameters if c not in (*left_out, "graph.seed")}
    return {"graph": split_spec(row["graph"])[0], **kept}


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
    files: defaultdict[float, set[str]] = defaultdict(set)
    pairs = []
    for row in sorted(rows, key=lambda row: plot.x.of(row) or 0):
        x, y = plot.x.of(row) or 0.0, plot.y.of(row) or 0.0
        points[x].append(y)
        if not (row.get("pattern") or any(column.startswith("graph.") for column in row)):
            files[x].add(row["graph"])
        if bound and (value := bound.of(row)):
            bounds[x].append(value)
            pairs.append((value, y))
    mixed = next((sorted(names) for names in files.values() if len(names) > 1), [])
    if not (bound and pairs):
        return Series(label, dict(points), None, mixed)
    constant = sum(b * y for b, y in pairs) / sum(b * b for b, _ in pairs)
    ratios = [y / b for b, y in pairs]
    curve = {x: constant * statistics.fmean(values) for x, values in bounds.items()}
    return Series(
        label, dict(points), BoundFit(bound, constant, min(ratios), max(ratios), curve), mixed
    )
