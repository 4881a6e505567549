"""A protocol that demonstrates Lenzen's routing on four kinds of load."""

import functools
import random
from typing import Any, Literal, TypeAlias

import emu
from emu import Node
from protocols.primitives.leader import CliqueLeader
from protocols.primitives.routing import route
from protocols.primitives.time_model import Measures

Load: TypeAlias = Literal["all-to-one", "all-to-all", "one-partner", "random"]


def _item_count(measures: Measures) -> int:
    from_a_node = 1 if measures["load"] == "all-to-one" else measures["n"]
    return int(measures["times"] * measures["n"] * from_a_node)


@emu.protocol(
    models="clique",
    problem="routing",
    memory=lambda measures: 1600 * _item_count(measures),
    seconds=lambda measures: _item_count(measures) / 14_000,
    rounds="60",
    instead="load=all-to-one",
)
async def lenzen_routing(node: Node, load: Load = "one-partner", times: int = 1) -> dict[str, Any]:
    """Deliver up to n items from and to each node in a constant number of rounds.

    18 rounds if n is a square, and 66 if not; a sparse load on over 600 nodes may take fewer.
    The graph's edges play no part.

    load: all-to-one, each node has an item for node 0; all-to-all, one for each node;
    one-partner, n items for the next node; random, n items for random nodes, which get n each.

    times: the load is taken this many times over, and then goes in as many batches.

    Lenzen, "Optimal Deterministic Routing and Sorting on the Congested Clique".
    """
    if times < 1:
        raise emu.InputError(f"the parameter times has to be 1 or more, not {times}.")
    destinations = times * await _destinations_of_load(node, load)
    sent = [(destination, serial) for serial, destination in enumerate(destinations)]
    node.show(sent=len(sent))
    received = await route(node, sent)
    node.show(received=len(received))
    return {"sent": sent, "received": received}


async def _destinations_of_load(node: Node, load: Load) -> list[int]:
    n = node.n
    match load:
        case "all-to-one":
            return [0]
        case "all-to-all":
            return list(range(n))
        case "one-partner":
            return [(node.id + 1) % n] * n
        case "random":
            # Drawn by each node alone, the load would pass n at about half of the receivers.
            with node.stage(
                "draw the load", "Node 0 draws the seed that all destinations follow from."
            ):
                seed = await CliqueLeader(node).ask(None, decide=lambda _: node.rng.getrandbits(32))
            return list(_shuffled_slots(n, seed)[node.id :: n])


@functools.lru_cache(maxsize=1)
def _shuffled_slots(n: int, seed: int) -> tuple[int, ...]:
    """Return a shuffled list that holds each id n times."""
    return tuple(random.Random(seed).sample(list(range(n)) * n, n * n))
