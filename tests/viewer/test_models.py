"""The page under delays, with ports, with ids that are not labels, and with an adversary."""

from pathlib import Path

import emu
from tests.viewer import pages
from tests.viewer.reading import PANEL, by_node, each, node, now, rows, texts
from tests.viewer.timing import settled

TIP = """(path) => {
  const { x, y, width, height } = path.getBoundingClientRect();
  return [x + width / 2, y + height / 2];
}"""


@emu.protocol(asynchronous=True)
async def race(node):
    """Node 0's slow message is under way while the nodes 1 and 2 chat."""
    if node.id == 0:
        node.send(1, "slow")
        return
    node.send(3 - node.id, 0)
    while True:
        node.decide(None)
        sender, count = await node.receive()
        if sender and count < 2:
            node.send(sender, count + 1)


def test_a_delayed_message_moves_along_its_link_until_it_is_read(play):
    page = play(race, "path:n=3", delay="1..5", slow="0", address="#round=0&node=0")
    assert texts(page, "#outbox small") == ["arrives in tick 5"]
    gaps = []
    for _ in range(4):
        goal = settled(page).eval_on_selector(node(1), TIP)[0]
        gaps.append(abs(page.eval_on_selector(".sent:not(.faint) .heads", TIP)[0] - goal))
        page.keyboard.press("ArrowRight")
    assert gaps == sorted(set(gaps), reverse=True)
    assert page.text_content("#now").split()[:2] == ["Tick", "5"]

    page.keyboard.press("n")
    assert page.evaluate(PANEL)["inbox"] == [["from 0", "'slow'", "40/80 bits"]]
    assert each(page, ".flights", "data-count") == ["1"]
    assert page.text_content("#output") == "decided None"
    page.keyboard.press("Home")
    assert [row[:2] for row in page.evaluate(PANEL)["coming"]] == [
        ["from 2", "0"],
        ["from 0", "'slow'"],
    ]
    page.click("#coming .letter >> nth=1")
    assert now(page) == 5
    page.keyboard.press("Home")
    page.keyboard.press("o")  # no node knows what is on its way
    assert page.evaluate(PANEL)["coming"] == []


def test_mail_for_a_node_that_has_returned_keeps_its_tick(play):
    @emu.protocol(asynchronous=True)
    async def hasty(node):
        node.broadcast("bye")

    page = play(hasty, "path:n=2", delay="7", nodes=[0])
    assert texts(page, "#outbox small") == ["arrives in tick 7"]


def test_ports_stand_at_the_ends_of_edges(play, tmp_path):
    async def tell_ports(node):
        for port in node.neighbors:
            node.send(port, port)
        await node.sync()

    trace = tmp_path / "run.trace"
    page = play(tell_ports, "star:n=4", ids="none", trace=trace, address="#round=1&node=0")
    ports = emu.read_trace(trace).network.naming.ports
    ends = zip(each(page, "text.port", "data-id"), each(page, "text.port", "data-to"), strict=True)
    assert dict(zip(ends, texts(page, "text.port"), strict=True)) == {
        (str(v), str(u)): str(port) for v in range(4) for port, u in enumerate(ports[v])
    }
    assert texts(page, "#inbox .party") == [
        f"from {u} (port {ports[0].index(u)})" for u in (1, 2, 3)
    ]
    page.keyboard.press("o")
    assert set(each(settled(page), "text.port", "data-id")) == {"0"}


def test_nodes_carry_the_ids_that_their_messages_do(play):
    async def clustered(node):
        node.show(cluster=node.id)
        await node.exchange(node.id)
        return node.id

    for ids, n in [("shuffled", 5), ("sparse", 7)]:
        given = emu.run(clustered, f"ring:n={n}", ids=ids).outputs
        page = play(clustered, f"ring:n={n}", ids=ids)
        labels = each(page, ".node", "data-id")  # nodes are drawn in the order of their labels
        assert by_node(page, ".caption.name") == {int(v): f"node {i}" for i, v in enumerate(labels)}
        assert texts(page, ".node text") == [str(given[v]) for v in range(n)]
        assert each(page, ".node", "data-look") == [
            f"cluster {v}" if given[v] == v else f"cluster of id {given[v]}" for v in range(n)
        ]
    page.keyboard.press("i")
    assert texts(page, ".node text") == [str(v) for v in range(n)]


def test_long_ids_stand_beside_the_labels(play, tmp_path):
    page = play(pages.flood, "ring:n=14", ids="sparse", trace=tmp_path / "run.trace")
    ids = emu.read_trace(tmp_path / "run.trace").network.naming.ids
    assert sorted(texts(page, ".caption.name")) == sorted(f"id {x}" for x in ids)


def test_a_traitor_is_marked_and_each_of_its_faces_is_spelt_out(play, tmp_path):
    page = play("classic-phase-king", trace=tmp_path / "run.trace")
    trace = emu.read_trace(tmp_path / "run.trace")
    traitors = sorted(trace.network.faults.traitors)
    assert each(page, "path.traitor", "data-id") == [str(v) for v in traitors]
    told = [
        str(message)
        for v in traitors
        for _, to, message, _, _ in next(trace.steps(v)).outbox
        for _ in to or trace.labels[1:]
    ]
    assert len(set(told)) > 1
    assert texts(page, ".bubble.lie text") == told
    page.click(node(max({*range(trace.network.n)} - {*traitors})))
    page.keyboard.press("ArrowRight")
    page.keyboard.press("o")  # an honest node cannot tell
    assert page.locator("path.traitor, .bubble.lie").count() == 0


def test_a_traitor_that_fails_has_read_its_last_mail(play):
    faults = {"byzantine": [f"2={pages.__file__}:divides_by_zero"]}
    page = play(pages.flood, "path:n=3", faults=faults, address="#round=2&node=2")
    assert page.text_content("#node-status") == "traitor, fell silent in round 2"
    assert texts(page, "#inbox .party") == ["from 1"]


def test_a_replaced_message_shows_what_was_sent_and_what_arrived(play):
    page = play(pages.flood, "path:n=2", faults={"replace": ["0,1@0=99"]}, nodes=[0])
    assert (texts(page, ".bubble.lie text"), texts(page, "#outbox em")) == (["99"], ["1 gets 99"])
    page.click("#outbox .letter")
    assert (texts(page, "#inbox code"), texts(page, "#inbox em")) == (["99"], ["in place of 0"])


def test_a_trace_of_version_1_plays(play):
    stored = Path(__file__).parents[1] / "trace" / "version-1.trace"
    ending = emu.read_trace(stored).ending
    page = play(stored, address="#round=9999&node=0&why=1")
    assert now(page) == ending.result["rounds"]
    assert rows(page, "#costs")[-1][2] == f"{ending.result['messages']:,}"
    assert each(page, ".node", "data-look") == [ending.groups.get(v, "crashed") for v in range(5)]
    assert each(page, "path.past[data-id]", "data-id")
    assert each(page, "#search-chart circle", "cy")
