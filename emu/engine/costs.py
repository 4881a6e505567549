"""Counts rounds, messages and bits, in total and by stage."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

import attrs

from emu.engine.mail import Parcel
from emu.engine.nodes.backend import MAIN_STAGE


@attrs.frozen
class Cost:
    """The rounds, messages and bits that a run, or one stage of it, has used."""

    rounds: int
    """The number of rounds."""
    messages: int
    """The number of messages, one for each link that a message was sent on."""
    bits: int
    """The size of those messages together."""


class Ledger:
    """Adds up the costs of a run by stage.

    A message is charged to its sender's stage, and a round to the stage that sent the most.
    So the stages add up to the totals, even when nodes are in different stages at once.
    """

    def __init__(self, n: int) -> None:
        self.max_message_bits = self.lost_messages = 0
        self.stage = MAIN_STAGE
        """The stage that the current round is charged to."""
        self._everyone_else = n - 1
        self._rounds: Counter[str] = Counter()
        self._messages: Counter[str] = Counter()
        self._bits: Counter[str] = Counter()

    def charge_mail(self, parcels: Iterable[Parcel], active_stages: Iterator[str]) -> None:
        """Count a round's mail. A round without mail is charged to the first active stage."""
        tally: defaultdict[tuple[str, int], int] = defaultdict(int)
        for _, receivers, _, bits, stage in parcels:
            tally[stage, bits] += self._everyone_else if receivers is None else len(receivers)
        sent: dict[str, int] = {}
        for (stage, bits), links in tally.items():
            sent[stage] = sent.get(stage, 0) + links
            self._rounds[stage] += 0  # stages are listed in the order in which they appear
            self._messages[stage] += links
            self._bits[stage] += links * bits
            self.max_message_bits = max(self.max_message_bits, bits)
        self.stage = max(sent, key=sent.__getitem__) if sent else next(active_stages, self.stage)

    def charge_rounds(self, rounds: int) -> None:
        self._rounds[self.stage] += rounds

    @property
    def total(self) -> Cost:
        return Cost(self._rounds.total(), self._messages.total(), self._bits.total())

    @property
    def stages(self) -> Mapping[str, Cost]:
        return {
            stage: Cost(rounds, self._messages[stage], self._bits[stage])
            for stage, rounds in self._rounds.items()
        }
