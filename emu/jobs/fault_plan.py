"""Turns the faults of a scenario into the faults of a network.

A scenario holds its faults in a table, by kind. An entry is a `Fault` that names nodes by their
labels, or what a user wrote, which can be parsed only when the labels are known.
"""

import contextlib
import json
import random
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.engine.fault_kinds import (
    FAULT_KINDS,
    QUOTED_LABEL,
    Fault,
    Move,
    Replacement,
    Traitor,
    write_labels,
)
from emu.engine.faults import Faults
from emu.engine.network import Network
from emu.engine.wire import message_bits
from emu.graphs.labels import LabelIndex

_COMMA_OR_QUOTED = re.compile(rf"{QUOTED_LABEL}|,")
_FACTS_OF_THE_GRAPH = ("parent", "pos", "max_degree", "diameter", "side")


def fault_table(faults: Iterable[Fault]) -> dict[str, list[Fault]]:
    """Group faults by kind, which is how a scenario holds them."""
    table: dict[str, list[Fault]] = {}
    for fault in faults:
        table.setdefault(fault.kind, []).append(fault)
    return table


def fault_entries(table: Mapping[str, Any], kind: str) -> list[Any]:
    """List the entries of one kind. A table may hold a single entry without a list around it."""
    entries = table.get(kind, ())
    return list(entries) if isinstance(entries, list | tuple) else [entries]


def written_faults(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return the table as a file holds it, with text or a number in place of each `Fault`."""
    written = dict(table)
    for kind in table:
        entries = fault_entries(table, kind)
        if any(isinstance(entry, Fault) for entry in entries):
            entries = [entry.written if isinstance(entry, Fault) else entry for entry in entries]
            written[kind] = max(entries) if FAULT_KINDS[kind].is_probability else entries
    return written


class NodeNames:
    """Finds the numbers of the nodes and links that a user names by their labels."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._labels = LabelIndex(network.labels)
        self._numbers = {label: number for number, label in enumerate(network.labels)}

    def number(self, label: Hashable) -> int:
        """Find the node with this label, or else with a label that prints like it."""
        if label in self._numbers:
            return self._numbers[label]
        return self._numbers[self._labels.find(str(label))]

    def node(self, text: str) -> int:
        """Read one label, which may stand in double quotes."""
        text = text.strip()
        if re.fullmatch(QUOTED_LABEL, text):
            with contextlib.suppress(ValueError):
                unquoted = json.loads(text)
                # The quotes may be part of a label. They are not if `write_labels` adds them.
                needs_quotes = unquoted in self._labels and write_labels(unquoted) == text
                if needs_quotes or text not in self._labels:
                    text = unquoted
        return self._numbers[self._labels.find(text)]

    def link(self, text: str) -> tuple[int, int]:
        """Read `A,B`. A label may hold a comma without quotes, so each comma is tried."""
        pieces = _split_at_commas(text)
        if len(pieces) < 2:
            raise InputError(f"a link is written A,B or A,B@FIRST..LAST, not {text!r}.")

        def split_after(count: int) -> tuple[int, int]:
            ends = self.node(",".join(pieces[:count])), self.node(",".join(pieces[count:]))
            self.check_link(*ends, text)
            return ends

        for count in range(2, len(pieces)):
            with contextlib.suppress(InputError):
                return split_after(count)
        return split_after(1)

    def nodes(self, text: str) -> list[int]:
        """Read `A,B,C`. Pieces are joined where only that gives a label."""
        numbers, pieces = [], [piece for piece in _split_at_commas(text) if piece.strip()]
        while pieces:
            counts = range(1, len(pieces) + 1)
            count = next((k for k in counts if ",".join(pieces[:k]).strip() in self._labels), 1)
            numbers.append(self.node(",".join(pieces[:count])))
            del pieces[:count]
        return numbers

    def check_link(self, sender: int, receiver: int, written: object) -> None:
        network = self._network
        is_linked = network.model.has_all_links or receiver in network.weights[sender]
        if sender == receiver or not is_linked:
            raise InputError(f"there is no link in {written!r}: those nodes are not neighbours.")


def _split_at_commas(text: str) -> list[str]:
    """Split at the commas that stand outside quotes."""
    commas = [match.start() for match in _COMMA_OR_QUOTED.finditer(text) if match[0] == ","]
    return [text[a + 1 : b] for a, b in zip([-1, *commas], [*commas, len(text)], strict=True)]


def read_faults(table: Mapping[str, Any], network: Network) -> Faults:
    """Parse the entries of a scenario's table, and check them against the network."""
    names = NodeNames(network)
    entries = [(kind, entry) for kind in FAULT_KINDS for entry in fault_entries(table, kind)]
    planned = [_read_fault(kind, entry, names, network) for kind, entry in entries]
    faults = Faults(tuple(f for f in planned if not (f.is_probability and f.written == 0)))
    if len(faults.crashes.keys() | faults.traitors.keys()) == network.n:
        fate = "be faulty" if faults.traitors else "crash"
        raise InputError(f"every node would {fate}, and leave nothing to judge.")
    for move in faults.schedule:
        traitor = faults.traitors.get(move.sender)
        if move.action == "forge" and not (traitor and traitor.silent):
            forger = write_labels(network.labels[move.sender])
            raise InputError(
                f"the schedule forges a message from node {forger}, which is not a silent traitor. "
                f"Add --byzantine {forger}=silent"
            )
    return faults


def _read_fault(kind: str, entry: object, names: NodeNames, network: Network) -> Fault:
    """Turn one entry into a fault that names nodes by number, and check it against the network."""
    if isinstance(entry, Fault):
        fault, entry = entry.relabel(names.number), entry.written
    else:
        parser = FAULT_KINDS[kind]
        fault = parser.parse(entry if parser.is_probability else str(entry), names)
    for link in fault.links:
        names.check_link(*link, entry)
    if isinstance(fault, Replacement) or (isinstance(fault, Move) and fault.action == "forge"):
        bits, limit = message_bits(fault.message), network.bandwidth
        if bits > limit:
            raise InputError(f"in {entry!r}, the value is {bits} bits; the limit is {limit}.")
    if isinstance(fault, Traitor) and not (fault.liar or fault.silent):
        return attrs.evolve(fault, twin_input=_twin_input(fault.node, network))
    return fault


def _twin_input(node: int, network: Network) -> dict[str, object]:
    """Draw other inputs for the second copy of the honest code that a traitor runs."""
    rng, twin_input = random.Random(f"twin/{network.seed}/{node}"), {}
    for name, own in network.inputs.get(node, {}).items():
        if name in _FACTS_OF_THE_GRAPH:
            continue
        others = [x[name] for x in network.inputs.values() if x.get(name, own) != own]
        if others:
            twin_input[name] = rng.choice(others)
        elif isinstance(own, int):  # all nodes have the same value
            twin_input[name] = not own if isinstance(own, bool) else own ^ 1
    return twin_input
