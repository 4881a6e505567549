"""Small files that show what the rules and thresholds of the table reader are for.

A case in rules/*.toml has a `file`, in which | stands for a line break, and perhaps `flags`. It has
either a `graph` or words of its `refusal`. `notes` has words of each further line that is said, and
no other line may be said. Where a file is ambiguous or refused, `advised` is the graph that the
advised flags give. mutants.py finds the rules and thresholds that lack a case.
"""

import re
import tomllib
from pathlib import Path

import pytest

from emu.engine.errors import InputError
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
    if "advised" in case:
        assert read(load, case, **advised_flags(said))[0] == case["advised"]


@pytest.mark.parametrize("case", CASES.values(), ids=list(CASES))
def test_a_small_file_gives_its_graph_and_its_notes(load, case):
    check(load, case)
