import math
from xml.etree import ElementTree

import pytest

from emu.sweep.drawing import draw
from emu.sweep.plot import plot_from
from emu.sweep.series import default_plots, series_of
from tests.helpers import same_on_both_paths

pytestmark = same_on_both_paths


def row(n, d, seed=0, **more):
    graph = {"graph": f"regular:n={n},d={d},seed={seed}", "nodes": n, "max_degree": d}
    costs = {"status": "valid", "valid": True, "rounds": 3 * d * math.log2(n) + seed}
    return {"protocol": "p", "model": "clique", "seed": seed, **graph, **costs, **more}


GRID = [row(n, d, seed) for n in (16, 64) for d in (2, 4) for seed in (-1, 1)]


def lines(rows, **table):
    return {line.label: line for line in series_of(plot_from(table), rows)}


def test_runs_share_a_line_if_they_differ_only_in_x_and_seeds():
    assert lines(GRID, x="n")["p, d=2"].points == {16: [23, 25], 64: [35, 37]}
    assert list(lines(GRID, x="degree")) == ["p, n=16", "p, n=64"]
    assert list(lines(GRID, x="n", where={"degree": 4})) == ["p"]
    assert list(lines([row(8, 2), row(27, 3)], x="n")) == ["p"]
    with_k = [row(n, 2, **{"params.k": k}) for n in (8, 16) for k in (2, 3)]
    assert list(lines(with_k, x="k")) == ["p, n=8", "p, n=16"]
    assert list(lines(with_k, x="n")) == ["p, k=2", "p, k=3"]


def test_the_constant_of_a_bound_is_fitted():
    fit = lines(GRID, bound="degree * log2(n)")["p, d=2"].fit
    assert fit.constant == pytest.approx(3)
    assert (fit.least_ratio, fit.most_ratio) == (23 / 8, 25 / 8)
    assert fit.curve == pytest.approx({16: 24, 64: 36})
    assert lines(GRID, bound="1 / (n - n)")["p, d=2"].fit is None
    by_model = {"congest": "n", "clique": "degree", "p": "m"}
    assert lines(GRID, bound=by_model)["p, d=2"].fit.bound.text == "degree"


def test_a_wrong_answer_counts_only_towards_the_share_of_right_ones():
    rows = [row(16, 2), row(16, 2, 1, status="failed", valid=None)]
    assert lines(rows)["p"].points == {16: [24]}
    assert lines(rows, y="valid")["p"].points == {16: [1, 0]}


def test_by_default_each_cost_is_drawn_against_what_varies():
    rows = [row(n, 2, bits=1, **{"params.k": k}) for n in (8, 16) for k in (2, 3)]
    names = [plot.name for plot in default_plots(rows)]
    assert names == ["rounds-by-k", "bits-by-k", "rounds-by-n", "bits-by-n"]
    assert default_plots([row(8, 2, seed) for seed in (0, 1)]) == []


def test_text_stays_text_in_a_drawing(tmp_path):
    plot = plot_from({"title": "<b>$x_$ \x1b", "bound": "degree * log2(n)^2"})
    draw(plot, series_of(plot, [each | {"protocol": "_p.py"} for each in GRID]), tmp_path)
    texts = set(ElementTree.parse(tmp_path / "rounds-by-n.svg").getroot().itertext())
    assert {"<b>$x_$ ?", "nodes, n", "rounds", "_p.py, d=2"} <= texts
    assert any(text.endswith("· Δ · log₂² n") for text in texts)
    assert (tmp_path / "rounds-by-n.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(("x", "y"), [("seed + 1", "0 * n"), ("-n", "-rounds"), ("1", "valid")])
def test_zeros_negatives_and_single_points_can_be_drawn(tmp_path, x, y):
    plot = plot_from({"x": x, "y": y, "log": "xy", "bound": "n", "name": "odd"})
    draw(plot, series_of(plot, GRID), tmp_path)
    assert "p, d=2" in (tmp_path / "odd.svg").read_text(encoding="utf-8").replace("n=16, ", "")
