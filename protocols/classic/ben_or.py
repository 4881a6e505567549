"""Ben-Or's randomised consensus, which needs no rounds although nodes crash."""

import itertools
from collections import defaultdict

import emu
from emu import Node

DECIDED = -1
"""In place of a step's number, this marks the last message of a node that has decided."""


@emu.protocol(models="clique", problem="consensus", asynchronous=True, uses=("id", "n"))
async def ben_or(node: Node, f: int = 1) -> int:
    """Agree on a bit under any delays and f < n / 2 crashes, by tossing coins when in doubt.

    In each phase a node proposes the bit of a majority, if it sees one. It decides on a bit that
    f + 1 nodes propose, adopts one that any node proposes, and otherwise tosses a coin. The
    protocol is always safe, and ends with probability 1: soon if f = O(sqrt n), and otherwise
    perhaps only after exponentially many phases.

    Ben-Or, "Another Advantage of Free Choice: Completely Asynchronous Agreement Protocols".
    """
    if not 0 <= 2 * f < node.n:
        raise emu.InputError(f"without rounds, consensus needs 0 <= 2 f < n, and f is {f}.")
    heard: defaultdict[int, dict[int, int | None]] = defaultdict(dict)

    async def gather(step: int, own: int | None) -> list[int | None]:
        """Tell all nodes a value, and wait for those of n - f nodes, or for a decision."""
        node.broadcast((step, own))
        heard[step][node.id] = own
        while len(heard[step]) < node.n - f and not heard[DECIDED]:
            sender, (their_step, theirs) = await node.receive()
            heard[their_step][sender] = theirs
        return list(heard[step].values())

    value: int = node.input["value"]
    with node.stage("phases", "Nodes propose the bit of a majority, and toss coins if none has."):
        for phase in itertools.count():
            node.show(value=value, phase=phase)
            values = await gather(2 * phase, value)
            majority = next((bit for bit in (0, 1) if 2 * values.count(bit) > node.n), None)
            proposals = [bit for bit in await gather(2 * phase + 1, majority) if bit is not None]
            decisions = [bit for bit in heard[DECIDED].values() if bit is not None]
            if decisions or len(proposals) > f:
                value = (decisions or proposals)[0]
                break
            value = proposals[0] if proposals else node.rng.randrange(2)
        node.broadcast((DECIDED, value))  # or the others would wait for this node in vain
        node.show(value=value)
    return value
