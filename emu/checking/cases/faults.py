"""The faults of one run, in a form that can be shrunk. Nodes go by their number in the case."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self

import attrs


@attrs.frozen
class Crash:
    node: int
    round: int
    heard_by: tuple[int, ...] = ()
    """Who still gets what it sends in that round."""

    def written(self, label: Callable[[int], object]) -> str:
        listeners = ",".join(str(label(u)) for u in self.heard_by)
        return f"{label(self.node)}@{self.round}" + (f":{listeners}" if listeners else "")


@attrs.frozen
class Tampering:
    sender: int
    receiver: int
    round: int | None
    """None for the whole run."""
    forgery: str | None = None
    """The Python literal that arrives instead. Without one, the message is lost."""

    def written(self, label: Callable[[int], object]) -> str:
        when = "" if self.round is None else f"@{self.round}"
        what = "" if self.forgery is None else f"={self.forgery}"
        return f"{label(self.sender)},{label(self.receiver)}{when}{what}"


@attrs.frozen
class Faults:
    crashes: tuple[Crash, ...] = ()
    traitors: tuple[int, ...] = ()
    lies: tuple[Tampering, ...] = ()
    """What the traitors do, besides being two-faced."""
    loss: float = 0
    lost: tuple[Tampering, ...] = ()

    def plan(self, label: Callable[[int], object]) -> dict[str, Any]:
        """As a scenario has them."""
        tampered = [*self.lies, *self.lost]
        plan = {
            "loss": self.loss,
            "crash": [crash.written(label) for crash in self.crashes],
            "byzantine": [str(label(v)) for v in self.traitors],
            "cut_one_way": [each.written(label) for each in tampered if each.forgery is None],
            "replace": [each.written(label) for each in tampered if each.forgery is not None],
        }
        return {kind: entries for kind, entries in plan.items() if entries}

    def renamed(self, names: Mapping[int, int], linked: Callable[[int, int], bool]) -> Self:
        """Without what concerns a node that has no new name, or a link that is gone."""

        def survives(sender: int, receiver: int) -> bool:
            return sender in names and receiver in names and linked(names[sender], names[receiver])

        def moved(tampered: tuple[Tampering, ...]) -> Iterator[Tampering]:
            for each in tampered:
                if survives(each.sender, each.receiver):
                    ends = {"sender": names[each.sender], "receiver": names[each.receiver]}
                    yield Tampering(**ends, round=each.round, forgery=each.forgery)

        def listeners(crash: Crash) -> tuple[int, ...]:
            return tuple(sorted({names[u] for u in crash.heard_by if survives(crash.node, u)}))

        crashes = (c for c in self.crashes if c.node in names)
        return attrs.evolve(
            self,
            crashes=tuple(Crash(names[c.node], c.round, listeners(c)) for c in crashes),
            traitors=tuple(sorted({names[v] for v in self.traitors if v in names})),
            lies=tuple(moved(self.lies)),
            lost=tuple(moved(self.lost)),
        )
