"""Loads a graph from a file, a generator spec or networkx, as a simple undirected graph."""

from emu.graphs.builder import LoadedGraph
from emu.graphs.generate.generators import GENERATORS
from emu.graphs.generate.specs import is_spec, split_function_spec, split_spec
from emu.graphs.labels import find_label
from emu.graphs.loading import GraphSource, load_graph
from emu.graphs.measure.summary import GraphSummary, summarize
from emu.graphs.options import ReadOptions
from emu.graphs.read.text import read_text

__all__ = [
    "GENERATORS",
    "GraphSource",
    "GraphSummary",
    "LoadedGraph",
    "ReadOptions",
    "find_label",
    "is_spec",
    "load_graph",
    "read_text",
    "split_function_spec",
    "split_spec",
    "summarize",
]
