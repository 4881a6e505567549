"""Runs the user of a node: a problem's async function that makes requests and reads reports."""

import functools
import random
import traceback
from collections import deque
from collections.abc import Callable, Coroutine, Iterable, Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

from emu.engine.diagnostics.source_lines import innermost_place
from emu.engine.errors import InputError, ProtocolError
from emu.engine.network import Network
from emu.engine.nodes.stepping import pause
from emu.engine.wire import Message, plain_value


class User:
    """The client of one node, as the function in `Problem(user=...)` sees it."""

    def __init__(self, network: Network, node_id: int) -> None:
        self._network = network
        self._requests: list[Message] = []
        self._reports: deque[Message] = deque()
        self.label = network.labels[node_id]
        """The label of the user's node."""
        self.index = node_id
        """A number from 0 to n - 1 that no other user has. It helps to make requests unique."""
        self.n = network.n
        """The number of nodes."""
        self.input: Mapping[str, Any] = MappingProxyType(network.inputs.get(node_id, {}))
        """The inputs of the user's node."""

    def __repr__(self) -> str:
        return f"<User of node {self.label}>"

    @functools.cached_property
    def neighbors(self) -> tuple[int, ...]:
        """The ids or ports by which the node's code knows its neighbours."""
        network, v = self._network, self.index
        return tuple(sorted(network.address(v, u) for u in network.weights[v]))

    @functools.cached_property
    def rng(self) -> random.Random:
        """This user's own generator, seeded by the run's seed and the node."""
        return random.Random(f"user/{self._network.seed}/{self.index}")

    def request(self, value: object) -> None:
        """Send a request, which the node gets from `receive` as `(None, value)` after a delay."""
        self._requests.append(plain_value(value, "request"))

    async def next_report(self) -> Message:
        """Wait for the node's next report that this user has not read yet, and return its value."""
        while not self._reports:
            await pause()
        return self._reports.popleft()


UserProgram: TypeAlias = Callable[[User], Coroutine[Any, Any, object]]


class UserStepper:
    """Runs a user's code a step at a time. A user is a pure function of its node's reports."""

    def __init__(self, program: UserProgram, network: Network, node_id: int) -> None:
        self._program = program
        self._user = User(network, node_id)
        self._coroutine: Coroutine[Any, Any, object] | None = None
        self._returned = False

    def hear(self, reports: Iterable[Message]) -> list[Message]:
        """Run the user on these reports, and return its new requests. The first call starts it."""
        user = self._user
        if not self._returned:
            user._reports.extend(reports)
            self._resume()
        requests, user._requests = user._requests, []
        return requests

    def _resume(self) -> None:
        """Run the user until it waits again. Its exceptions become errors of the problem."""
        try:
            self._coroutine = self._coroutine or self._program(self._user)
            if self._coroutine.send(None) is not None:
                self._coroutine.throw(ProtocolError("it can await only user.next_report()."))
        except StopIteration:
            self._returned = True
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            place = innermost_place(traceback.walk_tb(error.__traceback__))
            where = f" at {place}" if place else ""
            is_ours = isinstance(error, InputError | ProtocolError)
            what = str(error) if is_ours else f"{type(error).__name__}: {error}"
            raise InputError(
                f"the problem's user of node {self._user.label} failed{where}: {what}"
            ) from error
