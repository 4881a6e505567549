"""Defines `emu.view`, which imports the rest of the viewer only when it is called."""

from __future__ import annotations

import operator
import os
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, SupportsIndex, Unpack

from emu.engine.errors import InputError
from emu.graphs import GraphSource
from emu.inspection.recorded import recorded_call
from emu.jobs.catalog import ProtocolSource
from emu.jobs.declaration import ProtocolFunction
from emu.jobs.keywords import Options
from emu.runner import TraceFile
from emu.trace.read import Trace

if TYPE_CHECKING:
    from emu.viewer.player import Player


def view(
    protocol: ProtocolSource | Trace,
    graph: GraphSource | None = None,
    *,
    nodes: Iterable[Hashable] = (),
    round: int | None = None,
    rounds: range | None = None,
    code: ProtocolFunction | str | os.PathLike[str] | None = None,
    trace: TraceFile = None,
    **options: Unpack[Options],
) -> Player:
    """Make a web page that plays a run. A notebook displays it, and `save` writes it to a file.

    Give it the arguments of `emu.run`, or a trace. A run that fails opens at the failure. To see
    the variables in a trace of your own protocol, name its function or its file as `code`.

    The player opens at the first of `nodes` and at `round`, and of a large run it keeps what is
    near them. `rounds` limits it to a range.
    """
    from emu.viewer.excerpt import ViewOptions
    from emu.viewer.page_data.build import page_data
    from emu.viewer.player import make_player

    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        nodes = [nodes]
    if round is not None and not isinstance(round, SupportsIndex):
        raise InputError(f"`round` takes a whole number, not {round!r}.")
    if rounds is not None and not (isinstance(rounds, range) and rounds.step == 1):
        raise InputError(f"`rounds` takes a range, such as range(10, 50), not {rounds!r}.")
    asked = ViewOptions(list(nodes), None if round is None else operator.index(round), rounds)
    with recorded_call(protocol, graph, options, nodes=asked.nodes, code=code, keep=trace) as run:
        return make_player(page_data(run.trace, run.code, asked))
