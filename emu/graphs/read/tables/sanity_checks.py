"""Sanity checks that warn when a parsed table gives an implausible graph.

A wrong interpretation seldom fails. It gives a graph whose names do not recur or keep punctuation.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from itertools import islice

from emu.engine.errors import InputError
from emu.graphs.builder import Graph, GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.weights import ERROR_VALUE, is_number
from emu.support.text.formatting import brief

_FEW = 4
_FEW_EDGES = 5
_MANY_EDGES = 20
_LOOKED_AT = 1000
_UNIX_TIME = re.compile(r"([6-9]\d{8}|[12]\d{9})(\d{3})?(\.\d*)?")  # From 1989, in s or ms.
_YEAR_OR_DAY = re.compile(r"(19|20)\d\d([01]\d[0-3]\d)?")
_FRACTION = re.compile(r"-?\d+\.\d+")
_SEPARATOR = re.compile(r"[,; ]+")
_PORT = re.compile(r"[-:./]([a-zA-Z]+[\d/]*\d)$|:\d+$")
_STRAY_MARK = re.compile(r"[(\[{][^)\]}]*|[^(\[{]*[)\]}]|.*[,;:]|.*-[->].*")
_BARE_MARK = re.compile(r"=|:|\||<?[-=]+>|--+|[→↔]|```\w*|\{('.*)?\}")


def check_table(builder: GraphBuilder) -> None:
    """Record what speaks against a graph. A spreadsheet's error value as a node is refused."""
    names = [label for label in builder.graph if isinstance(label, str)]
    if error := next(filter(ERROR_VALUE.match, names), None):
        raise InputError(f"{builder.name} has the error value {error} in place of a node")
    builder.contradictions += contradictions(builder.graph)
    builder.notes += _odd_names(names, builder.graph)
    builder.doubts += check_graph(builder.graph)


def contradictions(graph: Graph) -> Iterator[str]:
    """Yield the reasons for which these names cannot be the nodes that the file means."""
    names = {str(label) for label in islice(graph, _LOOKED_AT)}
    lists = sorted(name for name in names if {name} != {*_SEPARATOR.split(name)} <= names)
    if 3 * len(lists) > len(names):
        yield f"a cell such as {brief(lists[0])} lists several nodes"
    owners = {_PORT.sub("", name) for name in names}
    if _is_nearly_a_matching(graph, 2) and 3 * len(owners) <= 2 * len(names):
        example = min(names - owners)
        yield f"names such as {brief(example)} are ports of nodes, so no two edges would meet"


def check_graph(graph: Graph) -> Iterator[str]:
    """Yield the signs in a graph's names that its table was misread."""
    names = [str(label) for label in islice(graph, _LOOKED_AT)]
    marked = [name for name in names if _STRAY_MARK.fullmatch(name)]
    if 4 * len(marked) > len(names):
        yield f"names such as {brief(marked[0])} keep their punctuation. Is that meant?"
    elif mark := next(filter(_BARE_MARK.fullmatch, names), None):
        yield f"the punctuation {brief(mark)} is read as a node. Is that meant?"
    elif _is_nearly_a_matching(graph, _FEW):
        yield "hardly a name occurs twice, so the edges do not meet. Is this a table of edges?"


def check_disjoint_columns(pairs: list[tuple[str, str]], graph: Graph) -> Iterator[str]:
    """Yield doubts about two columns that share no name, unless chance explains that."""
    sides = [set(side) for side in zip(*pairs, strict=True)]
    differ_in_kind = len({all(map(is_number, side)) for side in sides}) > 1
    are_measures = any(all(_FRACTION.fullmatch(name) for name in side) for side in sides)
    is_large = len(pairs) >= (_FEW_EDGES if differ_in_kind else _MANY_EDGES)
    is_large |= (differ_in_kind or are_measures) and len(graph) == 2 * len(pairs)
    is_a_star = min(map(len, sides), default=1) == 1
    if are_consecutive(map(str, graph)) or _is_nearly_a_matching(graph, _FEW):
        return
    firsts = [source for source, _ in pairs]
    counts_rows = len(set(firsts)) == len(firsts) > 2 and are_consecutive(firsts)
    if counts_rows and (differ_in_kind or not is_a_star):
        yield "the first column counts the rows, and the next names none of them: are these nodes?"
    elif is_large and not is_a_star:
        yield "the two columns share no name: the graph is bipartite, or one is not of nodes"


def is_plausible(builder: GraphBuilder) -> bool:
    """Return whether a graph is convincing enough to advise the flags that gave it."""
    if builder.doubts or builder.contradictions or 4 * builder.loops > builder.listed_edges:
        return False
    ends = islice(builder.graph.edges, _LOOKED_AT)
    joins_words_to_numbers = all(is_number(str(u)) != is_number(str(v)) for u, v in ends)
    return not (joins_words_to_numbers or _is_nearly_a_matching(builder.graph, 2))


def other_meaning(rows: list[list[str]]) -> str | None:
    """Say what the third fields of these rows look like, if they do not look like weights."""
    cells = [row[2] for row in rows]
    values = set(cells)
    if are_times(values):
        return "timestamps"
    if len(cells) < 3:
        return None
    if all(map(_YEAR_OR_DAY.fullmatch, values)):
        return "years or dates"
    if values <= {"-1", "0", "1", "+1"} and values & {"-1", "0"}:
        return "codes for the kind of relation"
    if len(values) > _FEW_EDGES and all(map(str.isdecimal, cells)):
        seen_at = {(frozenset(row[:2]), row[2]) for row in rows}
        do_pairs_return = len({pair for pair, _ in seen_at}) < len(seen_at)
        if do_pairs_return and cells == sorted(cells, key=float):
            return "times"
    return None


def are_times(cells: Collection[str]) -> bool:
    return bool(cells) and all(map(_UNIX_TIME.fullmatch, cells))


def is_a_numbering(cells: list[str]) -> bool:
    """Return whether the cells count up in order, from 0 or 1."""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def are_consecutive(names: Iterable[str]) -> bool:
    """Return whether the names are the numbers from 0 or 1 up, with no gap."""
    given = set(names)
    first = int("0" not in given)
    return all(str(number) in given for number in range(first, first + len(given)))


def _odd_names(names: list[str], graph: Graph) -> Iterator[str]:
    """Yield a note on a name that is probably a misspelt node, a number or an empty cell."""
    twins = (name for name in names if name.endswith(".0") and parse_label(name[:-2]) in graph)
    if twin := next(twins, None):
        yield f"{twin[:-2]} and {twin} are two nodes, since names stay as they are typed"
    elif len(names) == 1 and len(graph) > _FEW:
        yield f"every node is a number but {brief(names[0])}, which is read as a name"
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(unicodedata.normalize("NFKC", " ".join(name.split())).lower(), name)
        if twin != name:
            in_case = f"{name!r} and {twin!r} differ only in case"
            otherwise = f"{name!a} and {twin!a} look alike"
            yield f"{in_case if name.lower() == twin.lower() else otherwise}, but are two nodes"
            return


def _is_nearly_a_matching(graph: Graph, least_edges: int) -> bool:
    """Return whether hardly any node has two edges, in a graph of at least `least_edges`."""
    degrees = [len(links) for _, links in islice(graph.adjacency(), _LOOKED_AT) if links]
    are_apart = len(degrees) >= 2 * least_edges and sum(degrees) <= 1.1 * len(degrees)
    return are_apart and not are_consecutive(map(str, graph))
