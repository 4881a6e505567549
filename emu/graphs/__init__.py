"""Graphs from files, generator specs and networkx, all brought to one simple undirected form."""

from emu.graphs.builder import LoadedGraph
from emu.graphs.generate.generators import GENERATORS, Generator
from emu.graphs.generate.specs import is_spec
from emu.graphs.labels import find_label
from emu.graphs.loading import GraphSource, load_graph
from emu.graphs.measure.summary import GraphSummary, summarize
from emu.graphs.options import ReadOptions
from emu.graphs.read.text import read_text

__all__ = [
    "GENERATORS",
    "Generator",
    "GraphSource",
    "GraphSummary",
    "LoadedGraph",
    "ReadOptions",
    "find_label",
    "is_spec",
    "load_graph",
    "read_text",
    "summarize",
]
