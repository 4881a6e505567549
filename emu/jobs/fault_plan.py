"""Faults as people write them, the same in flags, scenarios and Python.

loss = 0.1, crash = ["NODE@ROUND:HEARD,BY"], cut = ["A,B@FIRST..LAST"], cut_one_way = ["A,B@ROUND"],
replace = ["FROM,TO@ROUND=VALUE"], byzantine = ["NODE", "NODE=FILE.py"]
"""

import ast
import contextlib
import random
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from emu.engine.errors import InputError, ProtocolError
from emu.engine.faults import Cut, Faults, Replacement, Traitor
from emu.engine.network import Network
from emu.engine.wire import Wire
from emu.graphs import find_label
from emu.jobs.scenario import FAULT_KINDS, fault_entries, split_traitor
from emu.support.text.suggestions import unknown

_WHEN = r"@\s*(?P<first>\d{1,18})(?P<span>\.\.(?P<last>\d{1,18})?)?(#(?P<nth>[1-9]\d{0,17}))?\s*"
_TIMED = re.compile(rf"(?P<what>.+){_WHEN}")
_CRASH = re.compile(r"(?P<who>.+)@\s*(?P<round>\d{1,18})\s*(:(?P<heard_by>.*))?")
_REPLACEMENT = re.compile(rf"(?P<cut>.+?({_WHEN})?)=(?P<value>.+)", re.DOTALL)
_FACTS_OF_THE_GRAPH = ("parent", "pos", "max_degree", "diameter", "side")


def read_faults(plan: Mapping[str, Any], network: Network) -> Faults:
    for kind in plan.keys() - FAULT_KINDS:
        raise unknown("fault", kind, FAULT_KINDS)
    loss = plan.get("loss", 0)
    if isinstance(loss, bool) or not isinstance(loss, int | float) or not 0 <= loss <= 1:
        raise InputError(f"loss is a probability, from 0 to 1, not {loss!r}.")
    written = [_crash(text, network) for text in fault_entries(plan, "crash")]
    earliest = {crash.node: crash for crash in sorted(written, key=lambda crash: -crash.round)}
    traitors = {v: _traitor(v, liar, network) for v, liar in liar_files(plan, network).items()}
    if len(earliest.keys() | traitors.keys()) == network.n:
        fate = "be faulty" if traitors else "crash"
        raise InputError(f"every node would {fate}, and leave nothing to judge.")
    both_ways = [_cut(text, network) for text in fault_entries(plan, "cut")]
    back = [attrs.evolve(c, sender=c.receiver, receiver=c.sender) for c in both_ways]
    one_way = [_cut(text, network) for text in fault_entries(plan, "cut_one_way")]
    return Faults(
        loss,
        {v: crash.round for v, crash in earliest.items()},
        (*both_ways, *back, *one_way),
        {v: crash.heard_by for v, crash in earliest.items() if crash.heard_by is not None},
        tuple(_replacement(text, network) for text in fault_entries(plan, "replace")),
        traitors,
    )


def liar_files(plan: Mapping[str, Any], network: Network) -> dict[int, str | None]:
    """Each traitor's id -> the file that it runs, if it has one."""
    named = map(split_traitor, fault_entries(plan, "byzantine"))
    return {node_named(node, network): liar for node, liar in named}


def node_named(text: str, network: Network) -> int:
    return network.labels.index(find_label(network.labels, text.strip()))


def link_named(text: str, network: Network) -> tuple[int, int]:
    splits = [(text[: comma.start()], text[comma.end() :]) for comma in re.finditer(",", text)]
    if not splits:
        raise InputError(f"a link is written A,B or A,B@FIRST..LAST, not {text!r}.")
    for left, right in splits[1:]:  # a label may itself hold a comma
        with contextlib.suppress(InputError):
            return _link(node_named(left, network), node_named(right, network), text, network)
    left, right = splits[0]
    return _link(node_named(left, network), node_named(right, network), text, network)


def _link(sender: int, receiver: int, text: str, network: Network) -> tuple[int, int]:
    if sender == receiver or not (
        network.model.has_all_links or receiver in network.weights[sender]
    ):
        raise InputError(f"there is no link in {text!r}: those nodes are not neighbours.")
    return sender, receiver


@attrs.frozen
class _Crash:
    node: int
    round: int
    """The first that it does not run."""
    heard_by: tuple[int, ...] | None = None


def _crash(text: str, network: Network) -> _Crash:
    if not (parts := _CRASH.fullmatch(text)):
        raise InputError(
            f"a crash is written NODE@ROUND, such as 7@3, not {text!r}. "
            "With 7@3:1,2 it runs round 3, and only nodes 1 and 2 hear it."
        )
    node, round = node_named(parts["who"], network), int(parts["round"])
    if parts["heard_by"] is None:
        return _Crash(node, round)
    listeners = [node_named(each, network) for each in _names(parts["heard_by"], network)]
    return _Crash(node, round + 1, tuple(_link(node, u, text, network)[1] for u in listeners))


def _names(text: str, network: Network) -> list[str]:
    """Split at the commas, except at those inside a label."""
    labels, names, pending = set(map(str, network.labels)), [], ""
    for piece in filter(str.strip, text.split(",")):
        pending = f"{pending},{piece}" if pending else piece.lstrip()
        if not any(label.startswith(f"{pending},") for label in labels) or pending in labels:
            names.append(pending)
            pending = ""
    return [*names, pending] if pending else names


def _cut(text: str, network: Network) -> Cut:
    if not (timed := _TIMED.fullmatch(text)):
        return Cut(*link_named(text, network))
    first = int(timed["first"])
    last = int(timed["last"]) if timed["last"] else None if timed["span"] else first
    if last is not None and last < first:
        raise InputError(f"the span in {text!r} ends before it begins.")
    nth = int(timed["nth"]) if timed["nth"] else None
    return Cut(*link_named(timed["what"], network), first, last, nth)


def _replacement(text: str, network: Network) -> Replacement:
    if not (parts := _REPLACEMENT.fullmatch(text)):
        raise InputError(f"a replacement is written FROM,TO@ROUND=VALUE, not {text!r}.")
    try:
        message, bits = Wire().carry(ast.literal_eval(parts["value"].strip()))
    except (ValueError, SyntaxError, TypeError, RecursionError):
        raise InputError(
            f"in {text!r}, the value has to be a Python literal, such as 7, 'yes' or (1, None)."
        ) from None
    except ProtocolError as error:
        raise InputError(f"in {text!r}, {error.problem}") from None
    if bits > network.bandwidth:
        raise InputError(
            f"in {text!r}, the value is {bits} bits; the limit is {network.bandwidth}."
        )
    return Replacement(_cut(parts["cut"], network), message)


def _traitor(node_id: int, liar: str | None, network: Network) -> Traitor:
    if liar:
        return Traitor(Path(liar).name)
    rng, twin_input = random.Random(f"twin/{network.seed}/{node_id}"), {}
    for name, own in network.inputs.get(node_id, {}).items():
        if name in _FACTS_OF_THE_GRAPH:
            continue
        others = [x[name] for x in network.inputs.values() if x.get(name, own) != own]
        if others:
            twin_input[name] = rng.choice(others)
        elif isinstance(own, int):  # all have the same
            twin_input[name] = not own if isinstance(own, bool) else own ^ 1
    return Traitor(twin_input=twin_input)
