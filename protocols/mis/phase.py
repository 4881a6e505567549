"""One phase of Ghaffari's algorithm, with the paper's constants. Every MIS theorem runs it."""

from collections.abc import Iterable, Mapping
from typing import Self

import attrs

from emu import Inbox, Node, id_bits
from protocols.primitives.messages import tell

FIRST_EXPONENT = 2  # p starts at 1/4, and never passes it
HEAVY = 1 / 2  # a node with d below this is light

ABOUT_P = "Undecided nodes tell their chance p of being marked, as the e of p = 2^-e."
_ABOUT_COMPETING = (
    "The coins mark some nodes. A marked node with no marked neighbour joins the MIS, "
    "and its neighbours are removed."
)


def last_exponent(population: int) -> int:
    """p stops at 1/(128 population): that is negligible in any d, and keeps the seed short."""
    return id_bits(population) + 7


def probability(exponent: int) -> float:
    """2^-exponent. Floats hold these, and their sums over a neighbourhood, exactly."""
    return 1 / (1 << exponent)


def effective_degree(exponents: Iterable[int]) -> float:
    return sum([1 / (1 << exponent) for exponent in exponents])


@attrs.define
class Contender:
    """A node's standing in the contest for the MIS."""

    id: int
    rivals: Mapping[int, int]
    """Each undecided neighbour, with its exponent when it was last heard."""
    exponent: int = FIRST_EXPONENT
    """p = 2^-exponent is the probability of being marked."""
    d: float = 0
    """The effective degree: the sum of the rivals' p."""
    age: int = 0
    """The number of golden phases so far."""
    in_mis: bool | None = None
    """None while undecided."""

    @classmethod
    def among(cls, own_id: int, neighbors: Iterable[int]) -> Self:
        contender = cls(own_id, dict.fromkeys(neighbors, FIRST_EXPONENT))
        contender.part_from(())
        return contender

    @property
    def p(self) -> float:
        return probability(self.exponent)

    @property
    def undecided(self) -> bool:
        return self.in_mis is None

    def meet(self, exponents: Mapping[int, int]) -> None:
        self.rivals, self.d = dict(exponents), effective_degree(exponents.values())

    def decide(self, *, in_mis: bool) -> None:
        self.in_mis, self.rivals = in_mis, {}

    def part_from(self, decided: Iterable[int]) -> None:
        """Forget these rivals. A node with none left joins at once."""
        if gone := set(decided):
            self.rivals = {u: exponent for u, exponent in self.rivals.items() if u not in gone}
        if self.undecided and not self.rivals:
            self.decide(in_mis=True)

    def adapt(self, population: int) -> None:
        """Halve p in a crowd, and double it otherwise."""
        step = 1 if self.d >= HEAVY else -1
        self.exponent = min(max(self.exponent + step, FIRST_EXPONENT), last_exponent(population))


def show_standing(node: Node, v: Contender) -> None:
    node.show(state={None: "undecided", True: "in the MIS", False: "removed"}[v.in_mis])


async def tell_rivals(node: Node, v: Contender, news: object) -> Inbox:
    """One round among the undecided neighbours. None is silence."""
    return await tell(node, v.rivals, news)


async def exchange_p(node: Node, v: Contender) -> None:
    v.meet(await tell_rivals(node, v, v.exponent))
    if v.undecided:
        node.show(p=v.p, d=v.d)


async def compete(node: Node, v: Contender, *, marked: bool) -> None:
    """A marked node with no marked neighbour joins the MIS, and its neighbours are removed."""
    marked = marked and v.undecided
    with node.stage("mark and join", _ABOUT_COMPETING):
        if marked:
            node.show(state="marked")
        marked_rivals = await tell_rivals(node, v, "marked" if marked else None)
        joins = marked and not marked_rivals
        removed = bool(await tell_rivals(node, v, "joined" if joins else None))
        removed_rivals = await tell_rivals(node, v, "removed" if removed else None)
    if joins or removed:
        v.decide(in_mis=joins)
    v.part_from(removed_rivals)
    show_standing(node, v)
