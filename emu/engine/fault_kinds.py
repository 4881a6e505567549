"""One class for each kind of fault, which parses, prints, relabels and describes that fault.

In a scenario, a fault names nodes by their labels. In a network, it names them by their numbers.
Text appears only in flags and files, where a label with punctuation is written in double quotes.
"""

import abc
import ast
import json
import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, ClassVar, Protocol, Self, TypeAlias

import attrs

from emu.engine.errors import InputError, ProtocolError
from emu.engine.wire import Message, Wire

NodeName: TypeAlias = Any
"""A node's label or its number."""
Rename: TypeAlias = Callable[[NodeName], NodeName]

QUOTED_LABEL = r'(?<![^,:\s])"(?:[^"\\]|\\.)*"(?=\s*(?:[,@=]|$))'
_PLAIN_LABEL = re.compile(r'[^\s,@:="]+( [^\s,@:="]+)*')
_NAMES = rf"(?>{QUOTED_LABEL}|.)"  # atomic, so that no match ends inside the quotes
_WHEN = r"@\s*(?P<first>\d{1,18})(?P<span>\.\.(?P<last>\d{1,18})?)?(#(?P<nth>[1-9]\d{0,17}))?\s*"
_TIMED_LINK = re.compile(rf"(?P<link>{_NAMES}+){_WHEN}")
_CRASH = re.compile(rf"(?P<node>{_NAMES}+)@\s*(?P<round>\d{{1,18}})\s*(:(?P<heard_by>.*))?")
_REPLACEMENT = re.compile(rf"(?P<cut>{_NAMES}+?)=(?P<value>.+)", re.DOTALL)
_TRAITOR = re.compile(rf"(?P<node>{_NAMES}*?)=(?P<liar>.*\.py(:[^:]*)?)\s*", re.IGNORECASE)
_SILENT_TRAITOR = re.compile(rf"(?P<node>{_NAMES}*?)=\s*silent\s*")
_MOVE_AT_A_NODE = re.compile(r"\s*(?P<action>request|crash)\s+(?P<node>.+)")
_MOVE_OF_A_MESSAGE = re.compile(
    r"\s*(?P<action>deliver|lose)\s+(?P<link>.+)#(?P<nth>[1-9]\d{0,17})\s*"
)
_FORGING_MOVE = re.compile(rf"\s*forge\s+(?P<link>{_NAMES}+?)=(?P<value>.+)", re.DOTALL)


def write_labels(*labels: Hashable) -> str:
    """Join labels by commas, with quotes around each label that a fault's syntax would split."""
    texts = map(str, labels)
    return ",".join(
        text if _PLAIN_LABEL.fullmatch(text) else json.dumps(text, ensure_ascii=False)
        for text in texts
    )


class NameReader(Protocol):
    """Finds the numbers of the nodes that a piece of text names."""

    def node(self, text: str) -> int: ...
    def link(self, text: str) -> tuple[int, int]: ...
    def nodes(self, text: str) -> list[int]: ...


@attrs.frozen
class Fault(abc.ABC):
    """Something that is planned to go wrong in a run."""

    kind: ClassVar[str]
    """The name of its flag, and its key in a scenario."""
    metavar: ClassVar[str]
    help: ClassVar[str]
    is_probability: ClassVar[bool] = False
    """Whether it is given as one number. Any other kind is given as a list of texts."""

    @classmethod
    @abc.abstractmethod
    def parse(cls, written: Any, names: NameReader) -> Self:
        """Read the fault as a flag or a file has it. The result names nodes by their numbers."""

    @property
    @abc.abstractmethod
    def written(self) -> str | float:
        """The fault as a flag or a file has it."""

    @abc.abstractmethod
    def relabel(self, rename: Rename) -> Self:
        """Return the same fault with `rename(node)` in place of each node."""

    @abc.abstractmethod
    def describe(self, clock: str = "round") -> str:
        """Say in a clause what happens. `clock` is the word for the unit of time."""

    @property
    def links(self) -> Sequence[tuple[NodeName, NodeName]]:
        """The links that the network must have for this fault to make sense."""
        return ()


@attrs.frozen
class RandomFault(Fault):
    """A fault that strikes each message with the same probability."""

    is_probability = True
    metavar = "P"
    effect: ClassVar[str]

    probability: float

    @classmethod
    def parse(cls, written: Any, names: NameReader) -> Self:
        is_number = isinstance(written, int | float) and not isinstance(written, bool)
        if not (is_number and 0 <= written <= 1):
            raise InputError(f"{cls.kind} is a probability, from 0 to 1, not {written!r}.")
        return cls(written)

    @property
    def written(self) -> float:
        return self.probability

    def relabel(self, rename: Rename) -> Self:
        return self

    def describe(self, clock: str = "round") -> str:
        return f"each message {self.effect} with probability {self.probability:g}"


@attrs.frozen
class Loss(RandomFault):
    """Each message is lost with some probability."""

    kind = "loss"
    help = "Lose each message with probability P."
    effect = "is lost"


@attrs.frozen
class Duplicate(RandomFault):
    """Each message arrives twice with some probability. The copy costs its sender nothing."""

    kind = "duplicate"
    help = "Deliver each message twice with probability P."
    effect = "arrives twice"


@attrs.frozen
class Crash(Fault):
    """A node stops for good."""

    kind = "crash"
    metavar = "NODE@ROUND[:A,B]"
    help = "Stop a node for good; only A and B hear its last round."

    node: NodeName
    round: int
    heard_by: tuple[NodeName, ...] | None = None
    """With None, the node does not run `round`. Otherwise it does, and only these nodes hear it."""

    @property
    def first_missed_round(self) -> int:
        return self.round if self.heard_by is None else self.round + 1

    @classmethod
    def parse(cls, written: str, names: NameReader) -> Self:
        if not (parts := _CRASH.fullmatch(written)):
            raise InputError(
                f"a crash is written NODE@ROUND, such as 7@3, not {written!r}. "
                "With 7@3:1,2 it runs round 3, and only nodes 1 and 2 hear it."
            )
        node = names.node(parts["node"])
        heard_by = None if parts["heard_by"] is None else tuple(names.nodes(parts["heard_by"]))
        return cls(node, int(parts["round"]), heard_by)

    @property
    def written(self) -> str:
        listeners = "" if self.heard_by is None else f":{write_labels(*self.heard_by)}"
        return f"{write_labels(self.node)}@{self.round}{listeners}"

    def relabel(self, rename: Rename) -> Self:
        heard_by = self.heard_by and tuple(map(rename, self.heard_by))
        return attrs.evolve(self, node=rename(self.node), heard_by=heard_by)

    def describe(self, clock: str = "round") -> str:
        if self.heard_by is None:
            return f"node {self.node} crashes before {clock} {self.round:,}"
        listeners = write_labels(*self.heard_by) or "nobody"
        return f"node {self.node} crashes in {clock} {self.round:,}, heard only by {listeners}"

    @property
    def links(self) -> Sequence[tuple[NodeName, NodeName]]:
        return [(self.node, listener) for listener in self.heard_by or ()]


@attrs.frozen
class OneWayCut(Fault):
    """What `sender` sends to `receiver` in the rounds `first` to `last` is lost."""

    kind = "cut_one_way"
    metavar = "A,B[@FIRST..LAST]"
    help = "Cut a link in the direction from A to B."

    sender: NodeName
    receiver: NodeName
    first: int = 0
    last: int | None = None
    """None if the cut lasts to the end of the run."""
    nth: int | None = None
    """Under delays a link takes many messages in a tick. This picks one, counted from 1."""

    def holds_in(self, round: int) -> bool:
        return self.first <= round and (self.last is None or round <= self.last)

    @classmethod
    def parse(cls, written: str, names: NameReader) -> Self:
        if not (parts := _TIMED_LINK.fullmatch(written)):
            return cls(*names.link(written))
        first = int(parts["first"])
        last = int(parts["last"]) if parts["last"] else None if parts["span"] else first
        if last is not None and last < first:
            raise InputError(f"the span in {written!r} ends before it begins.")
        nth = int(parts["nth"]) if parts["nth"] else None
        return cls(*names.link(parts["link"]), first, last, nth)

    @property
    def written(self) -> str:
        link = write_labels(self.sender, self.receiver)
        if (self.first, self.last, self.nth) == (0, None, None):
            return link
        span = "" if self.last == self.first else f"..{'' if self.last is None else self.last}"
        return f"{link}@{self.first}{span}" + (f"#{self.nth}" if self.nth else "")

    def relabel(self, rename: Rename) -> Self:
        return attrs.evolve(self, sender=rename(self.sender), receiver=rename(self.receiver))

    def describe(self, clock: str = "round") -> str:
        return f"{self.describe_mail(clock)} is lost"

    def describe_mail(self, clock: str) -> str:
        """Say which messages the cut applies to."""
        if self.last is None:
            when = f" from {clock} {self.first:,} on" if self.first else ""
        elif self.last == self.first:
            when = f" of {clock} {self.first:,}"
        else:
            when = f" of {clock}s {self.first:,} to {self.last:,}"
        mail = f"the mail {self._direction()}{when}"
        return f"message {self.nth} of {mail}" if self.nth else mail

    def _direction(self) -> str:
        """Say between which nodes, and which way, the mail is cut off."""
        return f"from {self.sender} to {self.receiver}"

    @property
    def links(self) -> Sequence[tuple[NodeName, NodeName]]:
        return [(self.sender, self.receiver)]


@attrs.frozen
class Cut(OneWayCut):
    """A link loses its messages in both directions."""

    kind = "cut"
    help = "Cut a link."

    def _direction(self) -> str:
        return f"between {self.sender} and {self.receiver}"

    @property
    def links(self) -> Sequence[tuple[NodeName, NodeName]]:
        return [(self.sender, self.receiver), (self.receiver, self.sender)]


def _parse_message(literal: str, written: str) -> Message:
    """Read a forged message, which is the part `literal` of the fault `written`."""
    try:
        return Wire().carry(ast.literal_eval(literal.strip()))[0]
    except (ValueError, SyntaxError, TypeError, RecursionError):
        raise InputError(
            f"in {written!r}, the value has to be a Python literal, such as 7, 'yes' or (1, None)."
        ) from None
    except ProtocolError as error:
        raise InputError(f"in {written!r}, {error.problem}") from None


def _literal(message: Message) -> str:
    """Write a message as a Python literal."""
    return ast.unparse(ast.Constant(message))  # unlike repr, this can write infinity


def _as_cut(cut: OneWayCut | Mapping[str, Any]) -> OneWayCut:
    return OneWayCut(**cut) if isinstance(cut, Mapping) else cut  # a trace holds its fields


@attrs.frozen
class Replacement(Fault):
    """`message` arrives in place of each message that `cut` would lose."""

    kind = "replace"
    metavar = "A,B@ROUND=VALUE"
    help = "Forge a message."

    cut: OneWayCut = attrs.field(converter=_as_cut)
    message: Message

    @classmethod
    def parse(cls, written: str, names: NameReader) -> Self:
        if not (parts := _REPLACEMENT.fullmatch(written)):
            raise InputError(f"a replacement is written FROM,TO@ROUND=VALUE, not {written!r}.")
        message = _parse_message(parts["value"], written)
        return cls(OneWayCut.parse(parts["cut"], names), message)

    @property
    def written(self) -> str:
        return f"{self.cut.written}={_literal(self.message)}"

    def relabel(self, rename: Rename) -> Self:
        return attrs.evolve(self, cut=self.cut.relabel(rename))

    def describe(self, clock: str = "round") -> str:
        return f"{self.cut.describe_mail(clock)} reads {_literal(self.message)}"

    @property
    def links(self) -> Sequence[tuple[NodeName, NodeName]]:
        return self.cut.links


@attrs.frozen
class Traitor(Fault):
    """A Byzantine node, whose output is not judged."""

    kind = "byzantine"
    metavar = "NODE[=FILE.py|silent]"
    help = "A traitor, and what it runs."

    node: NodeName
    liar: str | None = None
    """The FILE.py[:FUNCTION] that it runs. Without one, it runs two copies of the honest code."""
    twin_input: Mapping[str, object] = attrs.field(factory=dict, hash=False)
    """The inputs in which the second copy differs. They are drawn when the network is built."""
    silent: bool = False
    """Whether it runs no code, and sends only the messages that are forged for it."""

    @staticmethod
    def split(written: str) -> tuple[str, str | None]:
        """Return the text that names the node, and the file. This needs no graph."""
        parts = _TRAITOR.fullmatch(written)
        return (parts["node"], parts["liar"].strip()) if parts else (written, None)

    @classmethod
    def parse(cls, written: str, names: NameReader) -> Self:
        if silent := _SILENT_TRAITOR.fullmatch(written):
            return cls(names.node(silent["node"]), silent=True)
        node, liar = cls.split(written)
        return cls(names.node(node), liar)

    @property
    def written(self) -> str:
        code = "silent" if self.silent else self.liar
        return write_labels(self.node) + (f"={code}" if code else "")

    def relabel(self, rename: Rename) -> Self:
        return attrs.evolve(self, node=rename(self.node))

    def describe(self, clock: str = "round") -> str:
        if self.silent:
            return f"node {self.node} is a traitor that runs no code"
        return f"node {self.node} is a traitor" + (f" that runs {self.liar}" if self.liar else "")


@attrs.frozen
class Move(Fault):
    """One move of a schedule, in which an adversary decides what happens next.

    The moves of a run are ordered, and move i happens at tick i.
    """

    kind = "schedule"
    metavar = "MOVE"
    help = (
        "What happens at the next tick: deliver or lose A,B#K; request B; crash B; forge A,B=VALUE."
    )

    action: str
    """One of "deliver", "lose", "request", "crash" and "forge"."""
    node: NodeName
    """The receiver, or the node that crashes."""
    sender: NodeName = None
    nth: int | None = None
    """Which message to deliver or lose, counted from 1 among all that the link was ever given."""
    message: Message = None
    """The forged message."""

    @classmethod
    def parse(cls, written: str, names: NameReader) -> Self:
        if parts := _MOVE_AT_A_NODE.fullmatch(written):
            return cls(parts["action"], names.node(parts["node"]))
        if parts := _MOVE_OF_A_MESSAGE.fullmatch(written):
            sender, node = names.link(parts["link"])
            return cls(parts["action"], node, sender, int(parts["nth"]))
        if parts := _FORGING_MOVE.fullmatch(written):
            sender, node = names.link(parts["link"])
            return cls("forge", node, sender, message=_parse_message(parts["value"], written))
        raise InputError(
            f"{written!r} is not a move of a schedule. Write 'deliver A,B#K' or 'lose A,B#K' for "
            "the K-th message from A to B, 'request B', 'crash B', or 'forge A,B=VALUE'."
        )

    @property
    def written(self) -> str:
        if self.sender is None:
            return f"{self.action} {write_labels(self.node)}"
        detail = f"={_literal(self.message)}" if self.action == "forge" else f"#{self.nth}"
        return f"{self.action} {write_labels(self.sender, self.node)}{detail}"

    def relabel(self, rename: Rename) -> Self:
        sender = None if self.sender is None else rename(self.sender)
        return attrs.evolve(self, node=rename(self.node), sender=sender)

    def describe(self, clock: str = "round") -> str:
        node, sender = f"node {self.node}", f"node {self.sender}"
        return {
            "deliver": f"{node} gets message {self.nth} from {sender}",
            "lose": f"message {self.nth} from {sender} to {node} is lost",
            "request": f"{node} gets its user's next request",
            "crash": f"{node} crashes",
            "forge": f"{node} gets {_literal(self.message)}, forged by {sender}",
        }[self.action]

    @property
    def links(self) -> Sequence[tuple[NodeName, NodeName]]:
        return [] if self.sender is None else [(self.sender, self.node)]


FAULT_KINDS: dict[str, type[Fault]] = {
    fault.kind: fault
    for fault in (Loss, Duplicate, Crash, Cut, OneWayCut, Replacement, Traitor, Move)
}
"""Each kind gets its flag, its key in scenarios and sweeps, and its place in traces from here."""
