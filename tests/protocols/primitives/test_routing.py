import itertools
import math
import random
from collections import Counter
from types import SimpleNamespace
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emu
from emu.engine.models import default_bandwidth
from protocols.primitives.routing import delivery, item_bits, route, route_list
from protocols.primitives.routing.koenig import color_edges
from protocols.primitives.routing.links import grouped


def in_a_clique(protocol, n, **options):
    return emu.run(protocol, nx.empty_graph(n), model="clique", **options)


def delivered(n, trips):
    """Route each (source, destination, item), and check that it arrives."""
    items = grouped((v, (u, item)) for v, u, item in trips)

    async def send(node):
        return await route(node, items.get(node.id, ())), node.round

    result = in_a_clique(send, n)
    arrived = [(v, u, item) for u, (mail, _) in result.outputs.items() for v, item in mail]
    assert Counter(arrived) == Counter(trips)
    assert arrived == sorted(arrived, key=lambda trip: (trip[1], trip[0]))
    assert {round for _, round in result.outputs.values()} == {result.rounds}
    return result


def lenzens_rounds(n, trips):
    loads = Counter((end, trip[end]) for trip in trips for end in (0, 1))
    batches = math.ceil(max(loads.values(), default=1) / n)
    return 2 + 8 * (1 + batches) * (1 if math.isqrt(n) ** 2 == n else 4)


@st.composite
def matrices(draw):
    size = draw(st.integers(1, 6))
    row = st.tuples(*[st.sampled_from([0, 0, 1, 2, 7, 30])] * size)
    return draw(st.tuples(*[row] * size))


@given(matrices())
def test_the_edge_colouring_is_proper_and_takes_max_degree_colours(counts):
    cells = tuple((cell, count) for cell, count in enumerate(itertools.chain(*counts)) if count)
    rows = color_edges(cells, len(counts))
    assert [len(rows[left]) for left in rows] == list(map(sum, counts))
    colors = [
        [list(itertools.islice(unused, count)) for count in row]
        for row, unused in zip(counts, map(iter, rows.values()), strict=True)
    ]
    stars = [list(itertools.chain(*line)) for line in [*colors, *zip(*colors, strict=True)]]
    assert all(len(set(star)) == len(star) for star in stars)
    assert set().union(*stars) == set(range(max(map(len, stars))))


@given(st.integers(1, 17), st.integers(0, 3), st.integers(0, 999))
def test_lopsided_loads_of_equal_items(n, heft, seed):
    rng = random.Random(seed)
    sources, targets = (
        rng.choices(range(n), [rng.random() ** 6 for _ in range(n)], k=heft * 3 * n) for _ in "st"
    )
    trips = [(v, u, rng.choice("ab")) for v, u in zip(sources, targets, strict=True)]

    assert delivered(n, trips).rounds == lenzens_rounds(n, trips)


def fan(n, partners, each):
    """Every node has as many items for each of its partners, which lie in different groups."""
    return [(v, (v * 37 + 101 * p) % n, i) for v in range(n) for p in partners for i in range(each)]


SPARSE = {
    "nothing": [],
    "one each": fan(625, [1], 1),
    "full links": fan(625, [1, 2], 7),
    "full relays": fan(625, [1], 35) + fan(625, [2, 3, 4, 5, 6], 8),
    "all to one, twice": [(v, 0, i) for v in range(625) for i in range(2)],
    "one to all, beside a crowded link": [(0, u, 0) for u in range(625)] + [(3, 4, 0)] * 70,
}


@pytest.mark.parametrize("load", SPARSE)
def test_a_sparse_load_on_many_nodes_takes_a_few_messages_an_item(load):
    result = delivered(625, SPARSE[load])
    assert result.rounds <= 18
    assert result.messages <= 2.5 * len(SPARSE[load]) + 3 * 625


def test_a_busy_node_with_a_crowded_link_needs_lenzens_way():
    result = delivered(625, [(5, 300, i) for i in range(76)])
    assert (result.rounds, "relays" in result.stages) == (18, False)
    assert result.messages < 625**2 / 10


@given(st.integers(10, 26), st.integers(1, 30), st.integers(1, 70), st.integers(0, 999))
def test_either_way_delivers_within_lenzens_rounds(n, links, fullest, seed):
    rng = random.Random(seed)
    pairs = [(rng.randrange(n), rng.randrange(n)) for _ in range(links)]
    trips = [(v, u, i) for v, u in pairs for i in range(rng.randint(1, fullest))]
    with mock.patch.object(delivery, "SHORTCUT_ABOVE", 0):
        assert delivered(n, trips).rounds <= lenzens_rounds(n, trips)


@pytest.mark.parametrize("n", [2, 3, 17, 130])
def test_an_item_of_the_stated_size_fits_and_a_larger_one_is_refused(n):
    async def send(node, extra: int):
        item = "x" * (item_bits(node) // 8 - 1 + extra)
        return await route(node, [(n - 1, item)] if node.id else [])

    assert len(in_a_clique(send, n, params={"extra": 0}).outputs[n - 1]) == n - 1
    with pytest.raises(emu.ProtocolError, match=r"node 1, round 0.*an item to be routed is"):
        in_a_clique(send, n, params={"extra": 1})


def test_the_room_for_an_item_is_as_documented():
    for n in [*range(1, 300), *(2**g + more for g in range(9, 25) for more in (0, 1))]:
        node = SimpleNamespace(n=n, bandwidth=default_bandwidth(emu.Model.CLIQUE, n))
        assert item_bits(node) >= max(40, 8 * emu.id_bits(n) - (16 if n <= 2**16 else 64))


@pytest.mark.parametrize("destination", [-1, 4, "a", 1.0])
def test_a_destination_has_to_be_an_id(destination):
    async def send(node):
        await route(node, [(destination, 0)])

    with pytest.raises(emu.ProtocolError, match=f"cannot route to {destination!r}: ids run"):
        in_a_clique(send, 4)


@pytest.mark.parametrize("n", [12, 601])
@pytest.mark.parametrize("bandwidth", [None, 200])
def test_lists_arrive_whole_but_for_their_last_zeros(n, bandwidth):
    lists = [[0] * 12, [0] * 11 + [1000], [1000] * 12, [3, 0, 5, 0], *[[]] * n]

    async def tell(node):
        return await route_list(node, [0, 7], lists[node.id], largest=1000)

    outputs = in_a_clique(tell, n, bandwidth=bandwidth).outputs
    assert outputs[0] == outputs[7] == {1: lists[1], 2: lists[2], 3: [3, 0, 5]}
    assert outputs[1] == {}


@pytest.mark.parametrize("n", [2, 4, 16, 17])
@pytest.mark.parametrize("largest", [2**31, 2**32 - 1, 2**64 - 1, 3**200])
@pytest.mark.parametrize("bandwidth", [None, 200])
def test_a_full_list_of_wide_numbers_arrives_whole(n, largest, bandwidth):
    numbers = [largest - i for i in range(n)]

    async def tell(node):
        return await route_list(node, [0] if node.id == 1 else [], numbers, largest)

    assert in_a_clique(tell, n, bandwidth=bandwidth).outputs[0] == {1: numbers}


@pytest.mark.parametrize(
    ("numbers", "reason"), [([1] * 5, "at most n = 4"), ([8], "0 to 7"), ([-1], "0 to 7")]
)
def test_a_list_that_breaks_its_bounds_is_refused(numbers, reason):
    async def tell(node):
        await route_list(node, [0], numbers, largest=7)

    with pytest.raises(emu.ProtocolError, match=reason):
        in_a_clique(tell, 4)


@pytest.mark.parametrize(("each", "busy"), [(1, 0), (2, 1), (13, 1)])
def test_the_shortcut_keeps_to_its_count_of_messages(each, busy):
    n = 625
    trips = [(v, 0, i) for v in range(1, n) for i in range(each)]
    result = delivered(n, trips)
    assert "own links" in result.stages
    assert result.messages <= 3 * len(trips) + (1 + busy) * n


def test_each_busy_node_costs_the_shortcut_a_broadcast():
    n, busy = 625, 3
    trips = [(v, u, i) for v in range(busy) for u in range(busy, n) for i in range(2)]
    # A count for each link, the items, the broadcasts, and the leader's two reports and answer.
    assert delivered(n, trips).messages == 3 * len(trips) // 2 + busy * (n - 1) + 2 + n - 1


@pytest.mark.parametrize(("length", "rounds"), [(8, 2 + 1), (512, 2 + 64), (513, 2 + 26)])
def test_on_many_nodes_a_list_takes_its_own_links_unless_it_is_long(length, rounds):
    numbers = [60_000 - i for i in range(length)]

    async def tell(node):
        return await route_list(node, [5, 9], numbers if node.id == 5 else [], largest=60_000)

    result = in_a_clique(tell, 625)
    assert {v: heard for v, heard in result.outputs.items() if heard} == {
        v: {5: numbers} for v in (5, 9)
    }
    assert result.rounds == rounds


@pytest.mark.parametrize("protocol", ["lenzen-routing", "det-mis-bounded", "det-coloring"])
@pytest.mark.parametrize("bandwidth", [8, 32])
def test_a_limit_that_is_too_small_is_a_bandwidth_error(protocol, bandwidth):
    with pytest.raises(emu.BandwidthError, match="raise --bandwidth by"):
        emu.run(protocol, "ring:n=20", bandwidth=bandwidth)
