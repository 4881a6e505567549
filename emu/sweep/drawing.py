"""Drawing a plot with matplotlib. Importing this module needs the extra `plot`."""

import itertools
import re
import statistics
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from emu.support.files.atomic import replacing
from emu.sweep.plot import Plot
from emu.sweep.series import Series

# Okabe and Ito's palette for colour-blind readers. The markers tell lines apart in grey print.
_COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>PX"
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_LABELS = {
    **dict.fromkeys(["n", "nodes"], "nodes, n"),
    **dict.fromkeys(["m", "edges"], "edges, m"),
    **dict.fromkeys(["degree", "max_degree"], "maximum degree, Δ"),
    "diameter": "diameter, D",
    "size": "size of the answer",
    "valid": "share of right answers",
    **dict.fromkeys(["congestion", "measures.congestion"], "most messages on one link"),
    **dict.fromkeys(["awake", "measures.awake"], "most rounds that one node is awake"),
}
_SYMBOLS = {r"\bdegree\b": "Δ", r"\bdiameter\b": "D", r"\blog2\b": "log₂", r"\^2\b": "²"}
_FEW_TICKS = 9
_MOST_IN_LEGEND = 24
_SHORT_LABEL = 36


def draw(plot: Plot, lines: Sequence[Series], folder: Path) -> None:
    """Write NAME.svg and NAME.pdf. The same rows give the same bytes."""
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as a label with a letter that the font lacks
        mpl.rcdefaults()
        mpl.rcParams["font.size"], mpl.rcParams["lines.linewidth"] = 9, 1
        mpl.rcParams["text.parse_math"] = False  # a $ in a file's name is a $
        mpl.rcParams["svg.fonttype"], mpl.rcParams["svg.hashsalt"] = "none", "emu"
        mpl.rcParams["pdf.fonttype"] = 42  # publishers refuse Type 3 fonts
        figure = _make_figure(plot, lines)
        for format, metadata in _UNDATED.items():
            with replacing(folder / f"{plot.name}.{format}") as draft:
                figure.savefig(draft, format=format, metadata=metadata, bbox_inches="tight")


def _make_figure(plot: Plot, lines: Sequence[Series]) -> Figure:
    figure = Figure(figsize=(4.8, 3.0))
    axes = figure.add_subplot()
    measured: list[Line2D] = []
    fitted: list[Line2D] = []
    for line, color, marker in zip(lines, itertools.cycle(_COLORS), itertools.cycle(_MARKERS)):
        xs, runs = list(line.points), line.points.values()
        means = [statistics.fmean(ys) for ys in runs]
        if plot.y.text != "valid":
            axes.vlines(xs, list(map(min, runs)), list(map(max, runs)), color, lw=1, alpha=0.6)
        measured += axes.plot(xs, means, c=color, marker=marker, ms=4, lw=1.3, label=line.label)
        if fit := line.fit:
            label = f"{fit.constant:.3g} · {_pretty(fit.bound.text)}"
            fitted += axes.plot(*zip(*fit.curve.items(), strict=True), "--", c=color, label=label)
        else:
            fitted.append(Line2D([], [], linestyle="none", label=""))
    _scale(axes, plot, lines)
    axes.set_title(_printable(plot.title), fontsize=9.5, loc="left")
    axes.set_xlabel(_axis_label(plot.x.text) if plot.xlabel is None else _printable(plot.xlabel))
    axes.set_ylabel(_axis_label(plot.y.text) if plot.ylabel is None else _printable(plot.ylabel))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.9", lw=0.6)
    axes.set_axisbelow(True)
    _legend(axes, measured[:_MOST_IN_LEGEND], fitted[:_MOST_IN_LEGEND])
    return figure


def _legend(axes: Axes, measured: list[Line2D], fitted: list[Line2D]) -> None:
    """Put the legend below the axes, where it hides nothing, with each fit beside its line."""
    has_fits = any(line.get_label() for line in fitted)
    handles = measured + fitted if has_fits else measured
    labels = [_printable(str(line.get_label())) for line in handles]
    axes.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.18),
        ncols=2 if has_fits or max(map(len, labels)) < _SHORT_LABEL else 1,
        frameon=False,
        fontsize=8,
    )


def _scale(axes: Axes, plot: Plot, lines: Sequence[Series]) -> None:
    """Choose linear or logarithmic axes, and place their ticks."""
    xs = sorted({x for line in lines for x in line.points})
    ys = [y for line in lines for runs in line.points.values() for y in runs]
    log_x = "x" in plot.log if plot.log else xs[-1] >= 10 * xs[0]
    log_y = "y" in plot.log if plot.log else max(ys) >= 100 * min(ys)
    if log_x and xs[0] > 0:
        axes.set_xscale("log", base=2)
        if all(b / a > (xs[-1] / xs[0]) ** (1 / _FEW_TICKS) for a, b in itertools.pairwise(xs)):
            axes.set_xticks(xs)  # there is room to label each
    if log_y and min(ys) > 0:
        axes.set_yscale("log")
        if max(ys) < 100 * min(ys):
            axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    elif min(ys) >= 0:
        axes.set_ylim(bottom=0)
    if axes.get_xscale() == "linear" and all(x.is_integer() for x in xs):
        axes.xaxis.set_major_locator(ticker.MaxNLocator(_FEW_TICKS, integer=True))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _tick_label(value)))
        axis.set_minor_formatter(ticker.NullFormatter())


def _tick_label(value: float) -> str:
    return f"{value:,.6g}" if abs(value) < 1e5 else ticker.EngFormatter(sep=" ")(value)


def _axis_label(quantity: str) -> str:
    return _LABELS.get(quantity) or _pretty(re.sub(r"^[a-z]+\.", "", quantity))


def _pretty(formula: str) -> str:
    """Rewrite a formula in mathematical notation, such as `Δ · log₂ n`."""
    for word, symbol in _SYMBOLS.items():
        formula = re.sub(word, symbol, formula)
    formula = re.sub(r"log₂\((\w+)\)(²?)", r"log₂\2 \1", formula)
    formula = re.sub(r"\s*(?<!\*)\*(?!\*)\s*", " · ", formula)
    return f"({formula})" if re.search(r"[-+]", re.sub(r"\(.*?\)", "", formula)) else formula


def _printable(text: str) -> str:
    """Replace control characters, which an SVG file cannot hold."""
    return "".join(c if c.isprintable() else "?" for c in text)
