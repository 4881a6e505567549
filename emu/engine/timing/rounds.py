"""Synchronous time: what is sent in one round is read in the next."""

from collections.abc import Sequence

from emu.engine.actor import Actor
from emu.engine.diagnostics import non_termination
from emu.engine.emulation import Emulation
from emu.engine.faults import Damage
from emu.engine.mail import Parcel
from emu.engine.observer import Round
from emu.engine.timing.delivery import Post
from emu.engine.timing.schedule import Schedule


class InRounds(Emulation[Actor]):
    _actor = Actor

    async def _keep_time(self) -> None:
        post, schedule, ran = Post(self.actors), Schedule(self.actors), self.actors
        while not self._barrier.closed:
            delivery = post.deliver(self._close_round(ran))
            if not self._first_unfinished():
                return
            then, ran = schedule.after(self.now, ran, delivery)
            if not ran:
                self._end_in_silence()
                return
            if then > self._network.max_rounds:
                raise non_termination.overtime(ran, self._network.max_rounds)
            self.ledger.charge_rounds(then - self.now)
            self.now, board = then, delivery.board
            for actor in ran:
                actor.round, actor.board = then, board
            await self._barrier.release([actor.task for actor in self._survivors(ran)])

    def _close_round(self, ran: Sequence[Actor]) -> list[Parcel]:
        """Count and report the round's mail, and return it as it arrives."""
        arriving = parcels = self._collect(ran)
        damage = Damage()
        if not self.links.are_sound_in(self.now):
            arriving = [part for parcel in parcels for part in self.links.sift(parcel, damage)]
        self._conclude(Round(self.now, self.ledger.stage, ran, parcels, damage, self._wire.sent_as))
        return arriving
