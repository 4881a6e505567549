"""An emulator of networks with limited bandwidth. These names are all of its API.

Each name is imported when it is first used (PEP 562), so that a run does not wait for the tools
to load. A new export needs a line in both lists: editors read the first, and Python the second.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from emu.checking.api import check as check
    from emu.checking.reporting.report import Report as Report
    from emu.debugger.api import debug as debug
    from emu.engine.costs import Cost as Cost
    from emu.engine.errors import BandwidthError as BandwidthError
    from emu.engine.errors import BitBudgetError as BitBudgetError
    from emu.engine.errors import DeadlockError as DeadlockError
    from emu.engine.errors import EmuError as EmuError
    from emu.engine.errors import InputError as InputError
    from emu.engine.errors import MessageBudgetError as MessageBudgetError
    from emu.engine.errors import ProtocolError as ProtocolError
    from emu.engine.errors import RoundLimitError as RoundLimitError
    from emu.engine.history import Event as Event
    from emu.engine.mail import Inbox as Inbox
    from emu.engine.models import Model as Model
    from emu.engine.models import id_bits as id_bits
    from emu.engine.nodes.node import Node as Node
    from emu.engine.nodes.synchronizer import Guest as Guest
    from emu.engine.nodes.together import together as together
    from emu.engine.nodes.user import User as User
    from emu.engine.wire import message_bits as message_bits
    from emu.jobs.declaration import protocol as protocol
    from emu.problems import Answer as Answer
    from emu.problems import Part as Part
    from emu.problems import Problem as Problem
    from emu.problems import Verdict as Verdict
    from emu.result import Result as Result
    from emu.runner import run as run
    from emu.runner import run_async as run_async
    from emu.trace.read import Trace as Trace
    from emu.trace.read import read_trace as read_trace
    from emu.viewer.api import view as view
    from emu.viewer.player import Player as Player
else:
    _MODULE_OF = {
        "check": "emu.checking.api",
        "Report": "emu.checking.reporting.report",
        "debug": "emu.debugger.api",
        "Cost": "emu.engine.costs",
        "BandwidthError": "emu.engine.errors",
        "BitBudgetError": "emu.engine.errors",
        "DeadlockError": "emu.engine.errors",
        "EmuError": "emu.engine.errors",
        "InputError": "emu.engine.errors",
        "MessageBudgetError": "emu.engine.errors",
        "ProtocolError": "emu.engine.errors",
        "RoundLimitError": "emu.engine.errors",
        "Event": "emu.engine.history",
        "Inbox": "emu.engine.mail",
        "Model": "emu.engine.models",
        "id_bits": "emu.engine.models",
        "Node": "emu.engine.nodes.node",
        "Guest": "emu.engine.nodes.synchronizer",
        "User": "emu.engine.nodes.user",
        "together": "emu.engine.nodes.together",
        "message_bits": "emu.engine.wire",
        "protocol": "emu.jobs.declaration",
        "Answer": "emu.problems",
        "Part": "emu.problems",
        "Problem": "emu.problems",
        "Verdict": "emu.problems",
        "Result": "emu.result",
        "run": "emu.runner",
        "run_async": "emu.runner",
        "Trace": "emu.trace.read",
        "read_trace": "emu.trace.read",
        "view": "emu.viewer.api",
        "Player": "emu.viewer.player",
    }
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'emu' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(_MODULE_OF[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
