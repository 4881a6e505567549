"""Files that were once misread or refused. cases/expected.tsv says what each has to give.

A file loads with the given counts, weights and label. A pattern under `or_says` also accepts a note
or an error that matches it, and one under `or_refuses` an error.
"""

import csv
import re
from pathlib import Path

import pytest

from emu.engine.errors import InputError
from emu.graphs import ReadOptions, load_graph, summarize

FOLDER = Path(__file__).parent / "cases"
with (FOLDER / "expected.tsv").open(encoding="utf-8") as file:
    CASES = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def is_expected(loaded, case):
    summary = summarize(loaded)
    return (
        all(str(getattr(summary, key)) == case[key] for key in ("nodes", "edges", "max_degree"))
        and case["weights"] in ("", f"{summary.min_weight}..{summary.max_weight}")
        and (not case["label"] or case["label"] in loaded.graph)
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['flags']}")
def test_the_graph_is_right_or_the_trouble_is_named(case):
    flags = dict(re.findall(r"--(\w+) (\S+)", case["flags"]))
    try:
        loaded = load_graph(FOLDER / case["file"], ReadOptions(**flags))
        if is_expected(loaded, case):
            return
        said, pattern = " ".join(loaded.notes), case["or_says"]
    except InputError as error:
        said, pattern = str(error).replace(case["file"], ""), case["or_says"] or case["or_refuses"]
    assert pattern, said
    assert re.search(pattern, said)
