"""An emulator of networks with limited bandwidth. These names are all of its API."""

from emu.cli import startup  # noqa: F401 (first, for a Ctrl-C during the imports below)

# isort: split
from emu.checking.api import check
from emu.debugger.api import debug
from emu.engine.costs import Cost
from emu.engine.errors import (
    BandwidthError,
    DeadlockError,
    EmuError,
    InputError,
    ProtocolError,
    RoundLimitError,
)
from emu.engine.mail import Inbox
from emu.engine.models import Model, id_bits
from emu.engine.nodes.node import Node
from emu.engine.nodes.synchronizer import Guest
from emu.engine.wire import message_bits
from emu.jobs.declaration import protocol
from emu.problems import Answer, Problem, Verdict
from emu.result import Result
from emu.runner import run, run_async
from emu.trace.read import Trace, read_trace
from emu.viewer.api import view

__all__ = [
    "Answer",
    "BandwidthError",
    "Cost",
    "DeadlockError",
    "EmuError",
    "Guest",
    "Inbox",
    "InputError",
    "Model",
    "Node",
    "Problem",
    "ProtocolError",
    "Result",
    "RoundLimitError",
    "Trace",
    "Verdict",
    "check",
    "debug",
    "id_bits",
    "message_bits",
    "protocol",
    "read_trace",
    "run",
    "run_async",
    "view",
]
