"""Requests, reports, timeouts, unruly links and schedules, as the debugger shows them."""

import re

import pytest

import emu

LOCK = """
    import emu

    async def user(user):
        user.request("acquire")
        await user.next_report()

    def check(answer):
        first, second = (event for event in answer.history if event.kind == "report")
        return emu.Verdict(first.before(second), "two nodes hold the lock", events=[first, second])

    LOCK = emu.Problem("lock", "One holder at a time.", check, user=user)

    @emu.protocol(asynchronous=True)
    async def grabs(node):
        while True:
            sender, _ = await node.receive()
            if sender is None:
                node.report("granted")
                node.broadcast("mine")
    """
LINK = """
    import emu

    @emu.protocol(asynchronous=True)
    async def link(node):
        if node.id == 0:
            node.send(1, "a")
            node.send(1, "b")
            return None
        heard = []
        while letter := await node.receive(timeout=20):
            heard.append(letter[1])
        return "".join(heard)
    """
GULLIBLE = """
    import emu

    def check(answer):
        wrong = [v for v, output in answer.outputs.items() if output != "truth"]
        return emu.Verdict(not wrong, "a node believes a lie", witness=wrong)

    TRUTH = emu.Problem("truth", "Decide the truth.", check)

    @emu.protocol(asynchronous=True)
    async def gullible(node):
        node.broadcast("truth")
        node.decide((await node.receive())[1])
        while True:
            await node.receive()
    """


@pytest.fixture
def lock(write, debug):
    write("lock.py", LOCK)
    settings = 'protocol = "lock.py"\nproblem = "lock.py"\ngraph = "path:n=2"\n'
    write("lock.toml", f'{settings}schedule = ["request 1", "request 0"]')
    return lambda *commands: debug("lock.toml", *commands)


def test_a_run_opens_at_the_last_event_that_its_verdict_points_at(lock):
    opening, listed, first, start, beyond = lock("events", "events 2", "back", "events 5")
    assert "-- node 0, tick 2 of 4" in opening
    assert "move     2. node 0 gets its user's next request\n" in opening
    assert "request  'acquire' from its user\n" in opening
    assert "report   'granted'\n" in opening
    assert "WRONG    two nodes hold the lock\n" in opening
    assert "#4, tick 2: node 0 reports 'granted'  (here)\n" in opening
    assert re.findall(r"#(\d).*in the verdict", listed) == ["2", "4"]
    assert "#2, tick 1: node 1 reports 'granted'  (here)\n" in first
    assert "WRONG" not in start
    assert "there is no event 5" in beyond


def test_a_tick_with_several_deliveries_opens_at_the_one_in_the_verdict(write, debug):
    write(
        "lock.py",
        LOCK.replace('user.request("acquire")', "user.request(1); user.request(2)").replace(
            "if sender is None:", "if sender is None and _ == 1:"
        ),
    )
    (opening,) = debug("lock.py --problem lock.py --graph path:n=2 --delay 1 --node 1 --round 1")
    assert "(delivery 1 of 2)" in opening
    assert "WRONG    two nodes hold the lock\n" in opening


def test_requests_and_reports_can_be_broken_on(lock):
    *_, hit, value, refusal = lock("goto 0", "break if reports", "c", "p requests", "whatif drop")
    assert "hit #1" in hit
    assert "tick 2 of" in hit
    assert value == "('acquire',)\n"
    assert "A request from its user woke the node" in refusal


def test_a_what_if_on_a_run_with_users_is_saved_with_its_schedule(lock):
    *_, branch, saved = lock("next", "whatif drop", "save branch")
    assert "still    WRONG: two nodes hold the lock" in branch
    assert "wrote branch.toml" in saved
    result = emu.run("branch.toml")
    assert result.lost_messages == 1
    assert [(event.node, event.time) for event in result.verdict.events] == [(1, 1), (0, 2)]


def test_a_stored_trace_with_users_from_a_file_says_why_it_cannot_branch(lock, debug, emu_cli):
    emu_cli("run", "lock.toml", "--trace", "t.trace")
    opening, refusal = debug("t.trace --protocol lock.py", "whatif crash")
    assert "node.receive()" in opening
    assert "users belong to the problem lock" in refusal


def test_repeated_and_reordered_mail_and_a_timeout(write, debug):
    write("link.py", LINK)
    moves = '["deliver 0,1#2", "deliver 0,1#1", "deliver 0,1#2"]'
    write("s.toml", f'protocol = "link.py"\ngraph = "path:n=2"\nreorder = true\nschedule = {moves}')
    sender, outbox, _, early, late, again, timeout, moves = debug(
        "s.toml", "outbox", "node 1", *["next"] * 4, "schedule"
    )
    assert "repeated to 1\n" in sender
    assert "'b'  due at tick 1  again at tick 3\n" in outbox
    assert "order    arrives before 1 message sent earlier\n" in early
    assert "order    arrives after 1 message sent later\n" in late
    assert "repeated the node read this message at tick 1 too\n" in again
    assert "repeated" not in early + late
    assert "tick 23 of 23" in timeout
    assert "timeout  no mail came in time" in timeout
    assert "returns  'bab'" in timeout
    assert moves.startswith("1. node 1 gets message 2 from node 0\n2. ")


@pytest.mark.parametrize("stored", [False, True])
def test_what_ifs_and_save_keep_the_settings_of_unruly_links(write, debug, stored):
    write("link.py", LINK)
    links = 'reorder = true\nduplicate = 1\nhide = ["n", "rng"]\ndelay = { "0,1" = "3..9" }'
    write("s.toml", f'protocol = "link.py"\ngraph = "path:n=2"\n{links}')
    target = "t.trace --protocol link.py" if stored else "s.toml"
    original = emu.run("s.toml", trace="t.trace")
    *_, branch, _ = debug(f"{target} --node 1", "next", "whatif replace 0 'z'", "save branch")
    changed = emu.run("branch.toml")
    assert changed.outputs[1] == original.outputs[1].replace(original.outputs[1][0], "z")
    assert f"1: {changed.outputs[1]!r} (was {original.outputs[1]!r})" in branch
    assert changed.settings == original.settings


def test_a_forgery_opens_where_it_is_believed_and_can_be_taken_away(write, debug):
    write("g.py", GULLIBLE)
    settings = 'protocol = "g.py"\nproblem = "g.py"\ngraph = "complete:n=4"\nbyzantine = "3=silent"'
    write("s.toml", f"""{settings}\nschedule = ["deliver 0,1#1", "forge 3,2='lie'"]""")
    opening, traitor = debug("s.toml", "from")
    assert "-- node 2, tick 2 of" in opening
    assert "in       'lie' from 3 (traitor)" in opening
    assert "WRONG    a node believes a lie" in opening
    assert "traitor  sends only what a schedule forges" in traitor
    _, branch, _ = debug("s.toml", "whatif drop", "save honest")
    assert "now      valid" in branch
    assert emu.run("honest.toml").valid


def test_a_wrong_synchroniser_opens_where_the_guest_misses_its_mail(write, debug):
    forgetful = """
        from protocols.synchronizers.alpha import alpha

        class Forgetful:
            def __init__(self, guest):
                self.guest = guest
            def __getattr__(self, name):
                return getattr(self.guest, name)
            def step(self, inbox):
                return self.guest.step({} if self.guest.round == 1 else inbox)

        async def forgetful(node, guest):
            return await alpha(node, Forgetful(guest))
        """
    write("forgetful.py", forgetful)
    write("p.py", "async def p(node):\n  for _ in range(5): await node.exchange(1)")
    opening, before = debug("p.py --graph path:n=2 --synchronizer forgetful.py", "back")
    assert "WRONG: the synchroniser is wrong: in round 2, the guest at node 0" in opening
    assert "has run its round 2" in opening
    assert "has run its round 1" in before
