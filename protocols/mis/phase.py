"""A node's state in an MIS protocol, and the steps of a phase of Ghaffari's algorithm."""

from collections.abc import Iterable, Mapping
from typing import Self

import attrs

from emu import Inbox, Node, id_bits
from protocols.primitives.messages import tell

FIRST_EXPONENT = 2  # p starts at 1/4, and never passes it
HEAVY = 1 / 2  # a node with d below this is light

ABOUT_JOINING = (
    "A marked node with no marked neighbour joins the MIS, and its neighbours are removed. "
    "A node with no undecided neighbour left then joins too, marked or not."
)


def last_exponent(population: int) -> int:
    """Return the exponent of the smallest p, which is negligible in any d and bounds the seed."""
    return id_bits(population) + 7


def probability(exponent: int) -> float:
    """Return 2^-exponent. Floats hold these, and their sums over a neighbourhood, exactly."""
    return 1 / (1 << exponent)


def effective_degree(exponents: Iterable[int]) -> float:
    return sum([1 / (1 << exponent) for exponent in exponents])


@attrs.define
class Contender:
    """A node's state in an MIS protocol. Its undecided neighbours are called its rivals."""

    id: int
    rivals: Mapping[int, int]
    """The undecided neighbours, each with the exponent that it last announced."""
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

    def set_rivals(self, exponents: Mapping[int, int]) -> None:
        self.rivals, self.d = dict(exponents), effective_degree(exponents.values())

    def decide(self, *, in_mis: bool) -> None:
        self.in_mis, self.rivals = in_mis, {}

    def part_from(self, decided: Iterable[int]) -> None:
        """Forget the rivals that have decided. A node with no rival left joins the MIS at once."""
        if gone := set(decided):
            self.rivals = {u: exponent for u, exponent in self.rivals.items() if u not in gone}
        if self.undecided and not self.rivals:
            self.decide(in_mis=True)

    def update_p(self, population: int) -> None:
        """Halve p if d is 1/2 or more, and double it otherwise, within its limits."""
        step = 1 if self.d >= HEAVY else -1
        self.exponent = min(max(self.exponent + step, FIRST_EXPONENT), last_exponent(population))


def show_standing(node: Node, v: Contender) -> None:
    node.show(state={None: "undecided", True: "in the MIS", False: "removed"}[v.in_mis])


async def tell_rivals(node: Node, v: Contender, news: object) -> Inbox:
    """Send `news` to the undecided neighbours, unless it is None, and return what they sent."""
    return await tell(node, v.rivals, news)


async def exchange_p(node: Node, v: Contender) -> None:
    v.set_rivals(await tell_rivals(node, v, v.exponent))
    if v.undecided:
        node.show(p=v.p, d=v.d)


async def exchange_marks(node: Node, v: Contender, *, marked: bool) -> Inbox:
    """Tell the rivals if v is marked, and return the messages of the rivals that are."""
    if marked:
        node.show(state="marked")
    return await tell_rivals(node, v, "marked" if marked else None)


async def announce_decisions(node: Node, v: Contender, *, joins: bool) -> None:
    """Announce who joins the MIS, and then who is removed because a neighbour joined."""
    removed = bool(await tell_rivals(node, v, "joined" if joins else None))
    removed_rivals = await tell_rivals(node, v, "removed" if removed else None)
    if joins or removed:
        v.decide(in_mis=joins)
    v.part_from(removed_rivals)
    show_standing(node, v)


async def mark_and_join(node: Node, v: Contender, *, marked: bool) -> None:
    """Let each marked node with no marked neighbour join the MIS, and remove its neighbours."""
    marked = marked and v.undecided
    with node.stage("mark and join", ABOUT_JOINING):
        marked_rivals = await exchange_marks(node, v, marked=marked)
        await announce_decisions(node, v, joins=marked and not marked_rivals)
