"""Writes a run to a trace file, one round at a time."""

import contextlib
import re
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import attrs

from emu.engine.errors import BandwidthError, InputError, ProtocolError
from emu.engine.fault_kinds import Fault, Traitor
from emu.engine.mail import Parcel
from emu.engine.nodes.backend import MAIN_STAGE
from emu.engine.observer import Observer, Round
from emu.jobs.fault_plan import written_faults
from emu.jobs.job import Job
from emu.jobs.scenario import SETTINGS
from emu.result import Result
from emu.trace.code import fingerprint
from emu.trace.format import END, ROUND, SIGNATURE, START, VERSION, Packer, unpack
from emu.trace.read import is_trace

_LIKE_AN_EXTENSION = re.compile(rb"[\xc7-\xc9\xd4-\xd8]")


class Recorder(Observer):
    """Writes each round to a trace as it ends, so that even a killed run leaves one that opens."""

    records = True

    def __init__(self, path: Path, job: Job) -> None:
        if path.is_file() and path.stat().st_size and not is_trace(path):
            raise InputError(f"{path} exists and is not a trace, so it was left as it is.")
        self._path = path
        self._ids = {label: node_id for node_id, label in enumerate(job.network.labels)}
        self._stages = [MAIN_STAGE] * job.network.n
        self._decisions: list[object] = [None] * job.network.n
        self._captions: dict[str, str] = {}
        self._refused: dict[int, Parcel] = {}
        self._packer = Packer()
        try:
            self._file = path.open("wb")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}.") from None
        self._write(
            SIGNATURE + self._packer.pack(VERSION) + self._packer.record(START, _start(job))
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, _kind: object, error: BaseException | None, _traceback: TracebackType | None
    ) -> None:
        # The error that ended the run matters more than a second failure to write.
        with contextlib.suppress(OSError, InputError), self._file:
            if error is not None:
                self._write(self._packer.record(END, {"error": self._failure(error)}))

    def round_ended(self, round: Round) -> None:
        stages, shown, returned, decided, silenced, crashed = {}, {}, {}, {}, {}, []
        captions: dict[str, str] = {}
        for actor in round.ran:
            if actor.stage != self._stages[actor.id]:
                stages[actor.id] = self._stages[actor.id] = actor.stage
            if actor.shown:
                shown[actor.id] = self._pack_shown(actor.shown)
                actor.shown.clear()
            if actor.captions:
                captions |= actor.captions
                actor.captions.clear()
            if actor.decision and actor.decision is not self._decisions[actor.id]:
                self._decisions[actor.id] = actor.decision
                decided[actor.id] = self._packer.pack_any(actor.decision[0])
            if actor.error:
                if actor.refused:
                    self._refused[actor.id] = actor.refused
                if actor.finished and actor.id in actor.network.faults.traitors:
                    silenced[actor.id] = str(actor.error).splitlines()[0]
                    crashed.append(actor.id)
            elif actor.crashed:
                crashed.append(actor.id)
            elif actor.finished:
                returned[actor.id] = self._packer.pack_any(actor.output)
        body = {
            "number": round.number,
            "stage": round.stage,
            "ran": [actor.id for actor in round.ran],
            "parcels": round.parcels,
            "lost": round.damage.lost,
            "stages": stages,
            "shown": shown,
            "returned": returned,
            "crashed": crashed,
        }
        letters = round.delivered or {}
        optional = {
            "silenced": silenced,
            "decided": decided,
            "replaced": round.damage.replaced,
            "captions": {k: text for k, text in captions.items() if self._captions.get(k) != text},
            "names": _field_names(round),
            "woken": [v for v, x in letters.items() if x and x[0] is not None],
            "requests": {v: x[1] for v, x in letters.items() if x and x[0] is None},
            "timeouts": [v for v, x in letters.items() if not x],
            "reports": round.reports,
            "flights": _flights(round),
        }
        self._captions |= captions
        body |= {key: value for key, value in optional.items() if value}
        self._write(self._packer.record(ROUND, body))

    def run_ended(self, result: Result) -> None:
        end: dict[str, Any] = {"result": result.to_json()}
        if verdict := result.verdict:
            ids = self._ids
            end["witness"] = [ids[v] for v in verdict.witness if v in ids]
            end["groups"] = {ids[v]: group for v, group in verdict.groups.items() if v in ids}
            for key, pairs in {"edges": verdict.edges, "arrows": verdict.arrows}.items():
                end[key] = [(ids[u], ids[v]) for u, v in pairs if u in ids and v in ids]
            end["events"] = [event.index for event in verdict.events]
        self._write(self._packer.record(END, end))

    def _failure(self, error: BaseException) -> dict[str, Any]:
        """Describe the error that ended the run, for the last record."""
        failure = {"kind": type(error).__name__, "text": str(error) or "the run was interrupted"}
        if isinstance(error, ProtocolError) and error.round is not None:
            node_id = self._ids[error.node]
            refused = self._refused.get(node_id) if isinstance(error, BandwidthError) else None
            return {**failure, "node": node_id, "round": error.round, "refused": refused}
        return failure

    def _pack_shown(self, shown: dict[str, object]) -> bytes:
        """Encode what a node has shown, with a placeholder for each value that cannot be."""
        try:
            packed = self._packer.pack(shown)
            if _LIKE_AN_EXTENSION.search(packed):
                unpack(packed)  # a foreign extension would make the whole trace read as damaged
            return packed
        except Exception:  # one bad value must not hide the others
            each = {name: unpack(self._packer.pack_any(value)) for name, value in shown.items()}
            return self._packer.pack(each)

    def _write(self, data: bytes) -> None:
        try:
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}.") from None


def _field_names(round: Round) -> list[tuple[str, tuple[str, ...], list[int]]]:
    """List (class name, field names, positions in the parcels) for each NamedTuple sent."""
    if not round.sent_as:
        return []
    positions: dict[Any, list[int]] = {}
    for position, parcel in enumerate(round.parcels):
        if named := round.sent_as.get(id(parcel[2])):
            positions.setdefault(type(named[1]), []).append(position)
    return [(kind.__name__, kind._fields, where) for kind, where in positions.items()]


def _flights(round: Round) -> list[tuple[Any, ...]]:
    """List a wave's flights, each with its message only if that message was replaced."""
    return [
        (position, to, due) if sent is round.parcels[position][2] else (position, to, due, sent)
        for position, to, due, sent in round.flights
    ]


def _start(job: Job) -> dict[str, Any]:
    """Build the first record, which describes the protocol, the network and the settings."""
    network, host = job.network, job.protocol.synchronizer
    scenario = job.scenario.with_code_moved(lambda _role, path: path.name)
    given = attrs.evolve(scenario, faults=written_faults(scenario.faults)).given()
    limits_and_inputs = {
        name: value
        for name, value in given.items()
        if SETTINGS[name].traced and not SETTINGS[name].is_condition
    }
    return {
        "protocol": job.protocol.name,
        "code": attrs.asdict(fingerprint(job.protocol)),
        "params": job.params,
        "problem": job.problem.name if job.problem else None,
        "model": str(network.model),
        "bandwidth": network.bandwidth,
        "seed": network.seed,
        "graph": job.graph.name,
        "weighted": job.graph.weighted,
        "labels": network.labels,
        "edges": [
            (v, u, weight)
            for v, weights in enumerate(network.weights)
            for u, weight in weights.items()
            if v < u
        ],
        "inputs": network.inputs,
        "faults": [_fault(fault) for fault in network.faults.planned],
        "naming": attrs.asdict(network.naming, recurse=False),
        "delays": network.delays and attrs.asdict(network.delays),
        "synchronizer": host and {"name": host.name, "code": attrs.asdict(fingerprint(host))},
        "max_rounds": network.max_rounds,
        "settings": job.settings | limits_and_inputs,
    }


def _fault(fault: Fault) -> tuple[str, dict[str, Any]]:
    """Return a fault's kind and fields. A trace holds no folder names, since it is passed on."""
    if isinstance(fault, Traitor) and fault.liar:
        fault = attrs.evolve(fault, liar=Path(fault.liar).name)
    return fault.kind, attrs.asdict(fault)
