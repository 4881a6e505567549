"""Small files that show what the rules and thresholds of the table reader are for.

A case in rules/*.toml has a `file`, in which | stands for a line break, and perhaps `flags`. It has
either a `graph` or words of its `refusal`. `notes` has words of each further line that is said, and
no other line may be said. No line may have the words in `unsaid`. Where a file is ambiguous or
refused, `advised` is the graph that the advised flags give. mutants.py finds the rules and
thresholds that lack a case.
"""

import re
import tomllib
from pathlib import Path

import pytest

from emu.engine.errors import InputError
from emu.graphs.read.tables import neighbors
from tests.graphs.writers import outline

CASES = {
    f"{path.stem}: {name}": case
    for path in sorted(Path(__file__).with_name("rules").glob("*.toml"))
    for name, case in tomllib.loads(path.read_text("utf-8")).items()
}


def read(load, case, **flags):
    """Return the outline of the graph, or None, and what is said beside the preview of the rows."""
    content = case["file"].encode() if "\n" in case["file"] else case["file"]
    try:
        loaded = load(content, **case.get("flags", {}) | flags)
        graph, said = outline(loaded.graph), loaded.notes
    except InputError as error:
        graph, said = None, str(error).split("\n  ")
    return graph, [line for line in said if " was split into: " not in line]


def advised_flags(said):
    advice = [line for line in said if re.match("this gives|the file may also be", line)]
    return dict(re.findall(r"--(\w+) '?([\w.,]+)", "".join(advice[:1])))


def check(load, case):
    graph, said = read(load, case)
    assert graph == case.get("graph")
    expected = case.get("notes", []) if graph else [case["refusal"], *case.get("notes", [])]
    assert len(said) == len(expected), said
    for words, line in zip(expected, said, strict=True):
        assert words in line
    if "unsaid" in case:
        assert case["unsaid"] not in "\n".join(said)
    if "advised" in case:
        assert read(load, case, **advised_flags(said))[0] == case["advised"]


@pytest.mark.parametrize("case", CASES.values(), ids=list(CASES))
def test_a_small_file_gives_its_graph_and_its_notes(load, case):
    check(load, case)


# The rules below apply only to files that are too long to be written out.

SAMPLED_ROWS = 6667  # So many rows of three fields are rated.


def lines_of(rows):
    return "|".join(" ".join(map(str, row)) for row in rows)


def test_a_long_path_of_lists_is_not_settled_as_edges_below_counts(load):
    last = SAMPLED_ROWS + 9
    rows = [(0, 1), *((v, v - 1, v + 1) for v in range(1, last)), (last, last - 1)]
    loaded = load(lines_of(rows))
    assert (loaded.format, len(loaded.graph.edges), loaded.notes) == ("adjlist", last, ())


def test_long_lists_need_no_reverse_arcs_from_beyond_the_sample(load):
    n = 9001
    loaded = load(lines_of((v, (v + 4000) % n, (v - 4000) % n) for v in range(n)))
    assert (loaded.format, len(loaded.graph.edges)) == ("adjlist", n)


def test_long_edges_whose_sources_never_recur_are_no_lists(load):
    loaded = load(lines_of((100 + v, v % 7, 50) for v in range(SAMPLED_ROWS)))
    assert (loaded.format, loaded.weighted) == ("edgelist", True)


def test_a_damaged_list_beyond_the_sample_is_refused(load):
    n = SAMPLED_ROWS
    ring = lines_of((v, (v + 1) % n, (v - 1) % n) for v in range(n))
    with pytest.raises(InputError, match=f"line {n + 1}: expected a node, then neighbours"):
        load(f"{ring}|total = {n}|#".ljust(500_001, "#"))


@pytest.mark.parametrize("mark", [":", " ->"])
def test_lists_may_start_with_many_nodes_that_have_no_neighbours(load, mark):
    content = "".join(f"{v}:|" for v in range(50)) + "50: 51 52|51: 50|52: 50"
    graph = load(content.replace(":", mark)).graph
    assert (list(graph), list(graph.edges)) == (list(range(53)), [(50, 51), (50, 52)])


def test_a_matrix_of_blanks_may_have_its_first_short_row_far_down(load):
    loaded = load(("," * 50 + "1,1|") * 50 + ("1," * 50 + ",|") * 2)
    assert (loaded.format, len(loaded.graph), loaded.graph.degree[50]) == ("matrix", 52, 50)


def test_csv_whose_first_names_with_spaces_are_far_down_is_not_split_at_them(load):
    loaded = load("".join(f"n{v},n{v + 1}|" for v in range(50)) + "n50,dc1 r1|n51,dc1 r2")
    assert (list(loaded.graph["n51"]), loaded.notes) == (["dc1 r2"], ())


def test_a_konect_file_may_have_its_first_time_far_down(load):
    graph = load("% sym positive|" + "1 2 5|" * 50 + "2 3 7 1400000000").graph
    assert outline(graph) == "1-2=5 2-3=7"


def test_a_very_long_line_is_not_searched_for_a_pair(load):
    with pytest.raises(InputError, match="line 3: "):
        load(f"(a, b)|(b, c)|(c, {'d' * 300})")


@pytest.mark.parametrize(
    ("start", "end", "flags"), [("{1:", "[2]}", {}), ("1", "2", {"format": "adjlist"})]
)
def test_a_line_of_megabytes_is_read_as_a_literal_or_in_a_stated_format(load, start, end, flags):
    assert outline(load(start + " " * 3_000_000 + end, **flags).graph) == "1-2"


def test_the_preview_shows_that_a_wide_row_goes_on(load):
    with pytest.raises(InputError, match=re.escape("g | h | ...")):
        load("a|a b c d e f g h i|a")


def test_a_ring_with_a_weight_that_equals_its_target_has_no_column_of_ids(load):
    rows = [(1, 2, 2, 50), *((v, v + 1, 1, 50) for v in range(2, 20)), (20, 1, 2, 50)]
    assert load(lines_of(rows)).format == "edgelist"


def test_a_split_that_cuts_no_row_is_not_read(load, monkeypatch):
    """Rating `0,1,5` as one name would take longer than loading a large CSV file."""
    widths, rate = [], neighbors._parse

    def spy(shape, table, *arguments, **keywords):
        widths.append(table.width)
        return rate(shape, table, *arguments, **keywords)

    monkeypatch.setattr(neighbors, "_parse", spy)
    load("0,1,5|0,2,7|1,2,9")
    assert set(widths) == {3}
