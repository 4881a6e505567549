"""Counts what a check has tried, so that its summary claims no more than that."""

from collections import Counter, defaultdict
from typing import Any

import attrs

from emu.checking.cases.case import Case

TOPICS = ("ids", "ports", "weights", "delays", "faults")


@attrs.define
class Coverage:
    """The runs of a check so far, by outcome, graph and the variations that they tried."""

    runs: int = 0
    """The number of runs that passed."""
    audited: int = 0
    unlucky: int = 0
    skipped: int = 0
    last_skip_reason: str = ""
    sizes: defaultdict[str, set[int]] = attrs.field(factory=lambda: defaultdict(set))
    """By family, the numbers of nodes on which some run passed."""
    untried: Counter[tuple[str, int]] = attrs.field(factory=Counter)
    """(family, size) -> the runs that were cut short, or left out after another was."""
    tags: defaultdict[str, defaultdict[str, Counter[int]]] = attrs.field(
        factory=lambda: defaultdict(lambda: defaultdict(Counter))
    )
    """Topic -> choice -> size -> runs."""

    def passed(self, case: Case) -> None:
        self.runs += 1
        self.audited += case.audited
        self.sizes[case.family].add(case.n)
        for topic, choice in case.tags.items():
            self.tags[topic][choice][case.n] += 1

    def skip(self, reason: str, runs: int = 1) -> None:
        self.skipped += runs
        self.last_skip_reason = reason

    def untried_sizes(self) -> dict[str, list[int]]:
        sizes = defaultdict(list)
        for family, n in sorted(self.untried, key=lambda each: each[1]):
            sizes[family].append(n)
        return dict(sizes)

    def to_json(self) -> dict[str, Any]:
        graphs = {family: sorted(sizes) for family, sizes in self.sizes.items()}
        return {"graphs": graphs, **{topic: list(self.tags.get(topic, ())) for topic in TOPICS}}
