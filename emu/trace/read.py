"""Opens a trace file without running any code from it, and reads its rounds on demand."""

import contextlib
import os
import re
import zlib
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import msgpack

from emu.engine.delays import Delays
from emu.engine.errors import InputError, ProtocolError
from emu.engine.fault_kinds import FAULT_KINDS, Crash, Fault, Loss, OneWayCut, Replacement, Traitor
from emu.engine.faults import Faults
from emu.engine.history import History, HistoryStep, build_history, step_events
from emu.engine.models import UNLIMITED, Model
from emu.engine.network import Naming, Network
from emu.graphs import find_label
from emu.support.files.atomic import LooseReader
from emu.support.files.overwrite_guard import note_input
from emu.trace import format as fmt
from emu.trace.code import Fingerprint
from emu.trace.mail import FlightTracker, with_names
from emu.trace.records import Ending, Failure, RecordedRound, Step
from emu.trace.steps import steps_of

_SIGNS_OF_DAMAGE = (
    ValueError, TypeError, LookupError, AttributeError, zlib.error, msgpack.UnpackException,
    ProtocolError,
)  # fmt: skip


def is_trace(path: Path) -> bool:
    with contextlib.suppress(OSError, ValueError), path.open("rb") as file:
        return file.read(len(fmt.SIGNATURE)) == fmt.SIGNATURE
    return False


def names_a_trace(path: Path) -> bool:
    """Tell whether the user means `path` as a trace, even if the file is missing or damaged."""
    return is_trace(path) or path.suffix.casefold() == ".trace"


def read_trace(path: str | os.PathLike[str]) -> "Trace":
    """Open a file that `emu run --trace` or `emu.run(..., trace=)` wrote."""
    return Trace(Path(path))


class Trace:
    """A recorded run, in which the nodes are numbered 0..n-1 and `labels[number]` is a label.

    A node's number is its id, unless the run had sparse ids or none.
    """

    def __init__(self, path: Path) -> None:
        note_input(path)
        self.path = path
        self.ending: Ending | None = None
        """How the run ended. None if it was killed, or is still going on."""
        with self._reading():
            records = self._records()
            kind, body = next(records, (None, b""))
            if kind != fmt.START:
                raise InputError(f"{path} is cut off before its first round.")
            start = fmt.unpack_body(body)
            self.protocol: str = start["protocol"]
            """The name of the protocol."""
            self.problem: str | None = start["problem"]
            """The name of the problem that judged the run, if one did."""
            self.params: Mapping[str, Any] = _with_lists(start["params"])
            """The protocol's parameters."""
            self.graph_name: str = start["graph"]
            """The graph's file or spec."""
            self.weighted: bool = start["weighted"]
            self.code = Fingerprint(**start["code"])
            self.settings: Mapping[str, Any] = _with_lists(start.get("settings", {}))
            """Keys of the scenario that the network does not tell, such as `ids` and `faults`."""
            host = start.get("synchronizer")
            self.synchronizer = (host["name"], Fingerprint(**host["code"])) if host else None
            self.network = _network(start)
            """Has `n`, `weights`, `model`, `bandwidth`, `seed`, `inputs`, `faults` and `delays`."""
            self.labels = self.network.labels
            """The label of each node, by its number."""
            for kind, body in records:
                if kind == fmt.END:
                    self.ending = _ending(fmt.unpack_body(body))
                elif kind != fmt.ROUND:
                    raise ValueError("a record is of no known kind")

    def __repr__(self) -> str:
        return f"<Trace of {self.protocol} on {self.graph_name}>"

    def id_of(self, label: Hashable) -> int:
        """Return the number of the node with this label, or with a label that prints like it."""
        return self.labels.index(find_label(self.labels, str(label)))

    def rounds(self) -> Iterator[RecordedRound]:
        """Yield every completely recorded round in which some node ran."""
        return self._rounds(None)

    def steps(self, node_id: int) -> Iterator[Step]:
        """Yield the rounds in which one node ran, as that node saw them."""
        return (step for _, step in self.steps_of([node_id]))

    def steps_of(self, ids: Iterable[int]) -> Iterator[tuple[int, Step]]:
        """Yield (node, step) for several nodes, in one pass over the file."""
        wanted, asynchronous = set(ids), self.network.delays is not None
        with self._reading():
            yield from steps_of(self._rounds(wanted), wanted, asynchronous=asynchronous)

    def history(self) -> History:
        """Return the requests and reports of the run, as its checker got them."""
        steps = self.steps_of(range(self.network.n))
        return build_history(self.labels, (_history_step(v, step) for v, step in steps))

    def _rounds(self, wanted: Container[int] | None) -> Iterator[RecordedRound]:
        """Yield the rounds. For speed, only the state of the `wanted` nodes is decoded."""
        tracker = FlightTracker(self.network.n) if self.network.delays else None
        bodies = (fmt.unpack_body(body) for kind, body in self._records() if kind == fmt.ROUND)
        with self._reading():
            for index, body in enumerate(bodies):
                for key in ("shown", "returned", "decided"):
                    packed = body.get(key, {}).items()
                    body[key] = {v: fmt.unpack(x) for v, x in packed if not wanted or v in wanted}
                body["parcels"] = with_names(body["parcels"], body.pop("names", ()))
                if tracker:
                    body["delivered"] = tracker.deliver(body["number"], body.pop("woken", ()))
                    body["flights"] = tracker.send(index, body["parcels"], body.get("flights", ()))
                if self._version == 2 and body["crashed"]:
                    body["silenced"] = self._silenced_in_version_2(body["crashed"])
                yield RecordedRound(**body, index=index)

    def _silenced_in_version_2(self, crashed: Iterable[int]) -> dict[int, str]:
        """Recover the errors of traitors from the result's notes, where version 2 kept them."""
        notes = self.ending.result["notes"] if self.ending and self.ending.result else ()
        errors = re.findall(r"(?m)^a traitor fell silent: (.*)", "\n".join(notes))
        prefixes = {v: f"node {self.labels[v]}, {self.network.clock} " for v in crashed}
        return {v: e for v, prefix in prefixes.items() for e in errors if e.startswith(prefix)}

    def _records(self) -> Iterator[tuple[str, bytes]]:
        """Yield (kind, compressed body) up to the last whole record, as after a killed run."""
        file = LooseReader(self.path)
        if file.read(len(fmt.SIGNATURE)) != fmt.SIGNATURE:
            raise InputError(f"{self.path} is not a trace. Record one with: emu run --trace")
        unpacker = msgpack.Unpacker(
            file, max_buffer_size=fmt.MAX_RECORD_BYTES, max_array_len=2, max_map_len=0
        )
        self._version = next(unpacker, fmt.VERSION)
        if self._version not in range(1, fmt.VERSION + 1):
            raise InputError(
                f"{self.path} has format version {self._version!r}, and this release reads up to "
                f"{fmt.VERSION}. Upgrade congest-emu."
            )
        yield from unpacker

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        """Turn any failure to read or decode the file into an InputError."""
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}.") from None
        except _SIGNS_OF_DAMAGE as error:
            raise InputError(f"{self.path} is damaged: {error}.") from error


def _history_step(node: int, step: Step) -> HistoryStep:
    events = step_events(step.requests, step.reports)
    return HistoryStep(node, step.index, step.round, step.inbox, step.origin or 0, events)


def _network(start: Mapping[str, Any]) -> Network:
    """Rebuild the network from a trace's first record."""
    weights: list[dict[int, float]] = [{} for _ in start["labels"]]
    for v, u, weight in start["edges"]:  # in ascending order, so each node's come out sorted
        weights[v][u] = weights[u][v] = weight
    return Network(
        start["labels"],
        weights,
        Model(start["model"]),
        start["bandwidth"],
        start["seed"],
        start["inputs"],
        _faults(start["faults"]),
        Naming(**start.get("naming", {})),
        Delays(**start["delays"]) if start.get("delays") else None,
        start.get("max_rounds", UNLIMITED),
        synchronized=bool(start.get("synchronizer")),
    )


def _faults(stored: Mapping[str, Any] | Iterable[tuple[str, dict[str, Any]]]) -> Faults:
    """Rebuild the faults as any version of the format stores them."""
    if isinstance(stored, Mapping):
        return Faults(tuple(_faults_before_version_3(stored)))
    return Faults(tuple(FAULT_KINDS[kind](**fields) for kind, fields in stored))


def _faults_before_version_3(stored: Mapping[str, Any]) -> Iterator[Fault]:
    if stored["loss"]:
        yield Loss(stored["loss"])
    for node, first_missed in stored["crashes"].items():
        heard_by = stored.get("last_heard_by", {}).get(node)
        yield Crash(node, first_missed if heard_by is None else first_missed - 1, heard_by)
    yield from (OneWayCut(**cut) for cut in stored["cuts"])
    yield from (Replacement(**fields) for fields in stored.get("replacements", ()))
    yield from (Traitor(node, **fields) for node, fields in stored.get("traitors", {}).items())


def _ending(end: Mapping[str, Any]) -> Ending:
    """Decode a trace's last record."""
    ending = Ending(**end)
    if "error" in end:
        return attrs.evolve(ending, error=Failure(**end["error"]))
    return attrs.evolve(ending, result=_with_lists(end["result"]))


def _with_lists(value: Any) -> Any:
    """Turn nested tuples into lists, as TOML and JSON have them."""
    if isinstance(value, dict):
        return {key: _with_lists(item) for key, item in value.items()}
    return [_with_lists(item) for item in value] if isinstance(value, tuple) else value
