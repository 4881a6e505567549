"""What the check of one part has found: the runs that it tried, and the failure if there is one."""

import functools
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import attrs

from emu.checking.cases.case import Case
from emu.checking.cases.inputs import DrawnInputs
from emu.checking.running.outcome import Failed
from emu.checking.spec import ResolvedSpec

TOPICS = ("ids", "ports", "weights", "delays", "faults")
RANDOM_SCHEDULES = "random schedules"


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
    most_rounds: dict[int, int] = attrs.field(factory=dict)
    """By the number of nodes, the most rounds that a passing run took."""
    untried: Counter[tuple[str, int]] = attrs.field(factory=Counter)
    """(family, size) -> the runs that were cut short, or left out after another was."""
    tags: defaultdict[str, defaultdict[str, Counter[int]]] = attrs.field(
        factory=lambda: defaultdict(functools.partial(defaultdict, Counter))
    )
    """Topic -> choice -> size -> runs."""
    explored: list[dict[str, Any]] = attrs.field(factory=list)
    """The cases on which every schedule was tried, as the JSON has them."""
    params: set[str] = attrs.field(factory=set)
    """The repr of each choice of parameters under which some run passed."""
    uses_timeouts: bool = False
    """Whether a search has seen a node wait with a timeout, which ends all searching."""

    def passed(self, case: Case, rounds: int) -> None:
        """Count an ordinary run that has passed."""
        self.most_rounds[case.n] = max(self.most_rounds.get(case.n, 0), rounds)
        self.audited += case.audited
        self.sizes[case.family].add(case.n)
        self.count_runs(case, 1)

    def count_runs(self, case: Case, runs: int) -> None:
        """Count passing runs, or random schedules, under the case's parameters and tags."""
        self.runs += runs
        self.params.add(repr(case.params))
        for topic, choice in case.tags.items():
            self.tags[topic][choice][case.n] += runs

    def explored_all(self, case: Case, states: int) -> None:
        """Note that every schedule of the case has passed."""
        self.explored.append(
            {
                "graph": case.family,
                "nodes": case.n,
                "edges": case.edge_list(),
                "seed": case.seed,
                "params": dict(case.params),
                "states": states,
            }
        )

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


@attrs.frozen
class Findings:
    """The result of a check: what was tried, and the failure if there was one."""

    resolved: ResolvedSpec | None = None
    """None if the protocol does not load."""
    coverage: Coverage = attrs.field(factory=Coverage)
    failure: Failed | None = None
    case: Case | None = None
    """The case on which the protocol fails."""
    drawn: DrawnInputs = attrs.field(factory=DrawnInputs)
    """The inputs of that case."""
    on_given_graphs: bool = False
    costs: Mapping[str, Any] | None = None
    """What a right solution takes on the largest graph, if that was measured."""
