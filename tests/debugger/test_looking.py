import re
from pathlib import Path

import pytest

from emu.debugger import expressions


def test_a_stop_shows_line_mail_and_changes(tally):
    assert tally("next 2")[1].split("\n")[1:] == [
        "at       ask, tally.py:7",
        "           inbox = await node.exchange(total)",
        "in       1 from 0",
        "         3 from 2",
        "out      7 to 0, 2  8 bits",
        "shown    sum=7",
        "changed  sum = 7  (was 3)",
        "         total = 7  (was 3)",
        "         seen = [7]  (was [])",
        "         turn = 2  (was 1)",
        "",
    ]


def test_frames(tally):
    _, where, inner, _, outer, source, top = tally("w", "locals", "up", "locals", "list", "up")
    assert re.findall(r"(.) (\w+), tally.py", where) == [(" ", "tally"), (">", "ask")]
    assert inner == "ask, tally.py:7\n  total = 1\n"
    assert "  turn = 0\n" in outer
    assert re.search(r"16 +-> +total \+= await", source)
    assert "outermost" in top


def test_each_frame_of_a_recursion_has_its_own_variables(debug, write):
    write(
        "deep.py",
        """
        async def f(node, depth=2):
            await (f(node, depth - 1) if depth else node.sync())
        """,
    )
    _, *answers, where = debug("deep.py", "p depth", "up", "locals", "up", "p depth", "down", "w")
    assert re.findall(r"^(?:  depth = )?(\d)$", "".join(answers), re.MULTILINE) == ["0", "1", "2"]
    assert re.findall(r"(.) f, deep.py", where) == [" ", ">", " "]


def test_a_stop_opens_in_the_protocols_own_frame_unless_a_helper_failed(debug, write):
    write(
        "plumbing.py",
        """
        async def relay(node, spare):
            await node.sync()
            return 1 / spare
        """,
    )
    write(
        "mine.py",
        """
        from plumbing import relay
        async def f(node):
            own = 5
            await relay(node, spare=0)
        """,
    )
    _, variables, source, inner = debug("mine.py --round 0", "locals", "list", "p spare")
    assert variables == "f, mine.py:4\n  own = 5\n"
    assert re.search(r"-> +await relay", source)
    assert inner == "0\n"
    assert debug("mine.py", "locals")[1] == "relay, plumbing.py:3\n  spare = 0\n"


CUT = """
from protocols.derandomize import coin, maximize
async def cut(node, joins=2):
    me = coin(node.id, 1 / 2)
    others = [coin(u, 1 / 2) for u in node.neighbors]
    crossing = sum(me + other - 2 * (me & other) for other in others)
    return (await maximize(node, crossing if joins else "all"))(me)
"""


def test_an_estimate_reads_as_the_sum_that_was_written(debug, write):
    write("cut.py", CUT)
    typed = ["p crossing", "p 3 * (me & ~others[0])", "locals", "watch crossing", "list", "c"]
    _, printed, built, variables, _, source, end = debug("cut.py --graph path:n=2", *typed)
    assert printed == "coin(0, 1/2) + coin(1, 1/2) - 2 * (coin(0, 1/2) & coin(1, 1/2))\n"
    assert built == "3 * (coin(0, 1/2) & ~coin(1, 1/2))\n"
    assert variables.startswith("cut, cut.py:6\n")
    assert f"  crossing = {printed}" in variables
    assert re.search(r"-> +return \(await maximize", source)
    assert end.startswith("nothing was hit")


def test_a_misuse_of_a_library_opens_at_the_call(debug, write):
    write("cut.py", CUT)
    stop, variables = debug("cut.py --graph path:n=2 --set joins=0", "locals")
    assert "\nerror " in stop
    assert variables.startswith("cut, cut.py:6\n")


def test_a_name_that_is_not_set_yet_is_told_from_a_typo(debug, write):
    write(
        "late.py",
        """
        async def f(node):
            await node.sync()
            await node.sync()
            estimator = 7
            node.show(**{"found" + "er": 1})
            await node.sync()
        """,
    )
    typed = ["watch estimatr", "break 4 if estimatr", "p founder", "watch estimator", "c", "b"]
    _, typo, condition, unset, watch, hit, listed = debug("late.py", *typed)
    assert typo == condition == "*** unknown name 'estimatr'. Did you mean 'estimator'?\n"
    assert unset.startswith("*** founder is not set here.")
    assert watch == "#1, watch estimator (estimator is not set here)\n"
    assert "round 2" in hit
    assert listed == "#1, watch estimator\n"


@pytest.mark.parametrize("model", ["congest", "clique"])
def test_changes_leave_out_throwaways_and_mail(debug, write, model):
    write(
        "loop.py",
        """
        async def f(node):
            for _ in range(3):
                node.broadcast(_)
                heard = await node.sync()
                inbox, best = dict(heard), max(heard.values())
        """,
    )
    (stop,) = debug(f"loop.py --graph path:n=2 --round 2 --model {model}")
    assert stop.endswith("changed  best = 1  (was 0)\n")


def test_objects_are_listed_by_field_unless_they_have_a_repr_of_their_own(debug, write):
    write(
        "kinds.py",
        """
        import dataclasses
        class Plain:
            def __init__(self, node):
                self.node, self.level = node, 1
        class Slotted:
            __slots__ = ("level",)
        @dataclasses.dataclass
        class Data:
            level: int = 3
        class Told(Data):
            def __repr__(self):
                return "as told"
        async def f(node):
            a, b, c, d = Plain(node), Slotted(), Data(), Told()
            b.level = 2
        """,
    )
    rows = debug("kinds.py --graph path:n=1", "locals")[1].splitlines()[1:]
    assert rows == ["  a.level = 1", "  b.level = 2", "  c.level = 3", "  d = as told"]


def test_print_sees_variables_callers_and_shown_state(tally):
    asked = "p [total + x for x in seen], sum, round, stage, inbox[0], TABLE"
    answers = tally("goto 2", asked, "p round(2.6)", "turn + 1")[2:]
    assert answers == ["([14], 7, 2, 'late', 1, [1, 2])\n", "3\n", "3\n"]


@pytest.mark.parametrize("can_fork", [True, False])
def test_side_effects_do_not_last(tally, monkeypatch, can_fork):
    monkeypatch.setattr(expressions, "CAN_FORK", can_fork)
    meddling = ["seen.append(1)", "counts[5]", "node.rng.random()", "node.broadcast(1)"]
    meddling += ["TABLE.clear()"] * can_fork
    walk = ["next"] * 4
    typed = [f"print {each}" for each in meddling]
    assert tally(*typed, *walk)[-4:] == tally(*walk)[-4:]


def test_a_protocols_prints_do_not_repeat(tally, emu_cli):
    done = emu_cli("debug", "tally.py", "--graph", "path:n=3", stdin="c\nrc\nc\n")
    assert done.output.count("noise") == 9


def test_faults_are_shown(tally):
    flags = "--node 1 --cut 0,1@0 --crash 1@2"
    first, outbox, second, inbox, last = tally("outbox", "n", "inbox", "n", flags=flags)
    assert "lost     to 0" in first
    assert re.search(r"^0 +8 +1 +lost$", outbox, re.MULTILINE)
    assert "lost     from 0" in second
    assert re.search(r"^0 +lost$", inbox, re.MULTILINE)
    assert "crashed  before" in last


def test_a_message_over_the_limit_is_in_the_outbox(debug, write):
    write("big.py", "async def f(node):\n  await node.sync()\n  node.broadcast('x' * 20)")
    stop, outbox, before = debug("big.py --graph path:n=2", "outbox", "back")
    assert f"refused  '{'x' * 20}' to 1  168 bits\n" in stop
    assert re.search(r"^1 +168  'x+'  refused$", outbox, re.MULTILINE)
    assert "refused" not in before


def test_a_large_inbox_does_not_flood_the_screen(debug, write):
    write("shout.py", "async def f(node):\n  node.broadcast(node.id)\n  await node.sync()")
    arguments = "shout.py --graph ring:n=1000 --model broadcast-clique --round 1"
    stop, inbox, one, whole = debug(arguments, "inbox", "inbox 500", "inbox all")
    assert "999 from 999\n         and 997 more" in stop
    assert [text.count("\n") for text in (inbox, one, whole)] == [20, 2, 1000]
    assert one.split()[-3:] == ["500", "24", "500"]


def test_labels_come_with_ids_and_stay_text(tally, debug, write):
    write("odd.txt", "ann [red]bob\x1b[2J\n")
    screens = debug("tally.py --graph odd.txt --node ann", "next", "inbox", "from")
    assert "-- node ann (id 1), round 1" in screens[1]
    assert all("[red]bob\\x1b[2J (id 0)" in screen for screen in screens)
    assert "\x1b" not in "".join(screens)


def test_without_the_code_the_rest_works(tally, debug, emu_cli):
    emu_cli("run", "tally.py", "--graph", "path:n=3", "--trace", "t.trace")
    needing_code = ["where", "list", "locals", "up", "p total", "break 18", "pdb"]
    _, _, stop, *refusals = debug("t.trace --node 1", "break if sum == 7", "c", *needing_code)
    assert "sum = 7  (was 3)" in stop
    assert all("Add --protocol tally.py" in text for text in (stop, *refusals))
    assert debug("t.trace --node 1 --protocol tally.py", "p total")[1] == "1\n"
    Path("tally.py").write_text("raise SystemExit")
    assert "may have changed" in debug("t.trace --protocol tally.py")[0]


def test_after_a_divergence_earlier_stops_keep_their_variables(debug, write):
    write(
        "cheat.py",
        """
        import itertools
        ticks = itertools.count()
        async def f(node):
            mine = 5
            await node.sync()
            await node.exchange(next(ticks))
        """,
    )
    _, stop, where, _, _, mine = debug("cheat.py --graph path:n=2", "n", "w", "n", "rc", "p mine")
    assert re.search(r"out +[01] to 1", stop)
    assert all("round 1: replayed alone, it sends 2" in text for text in (stop, where))
    assert mine == "5\n"


MISTAKES = {
    "nxet": "Did you mean 'next'?",
    "next -1": "whole number",
    "goto": "whole number",
    "node 9": "unknown node",
    "from": "Name a sender",
    "inbox 0": "no message from node 0",
    "print": "missing",
    "print 1 +": "not a Python expression",
    "1 / 0": "ZeroDivisionError",
    "break 2": "not a statement",
    "break aks": "Did you mean 'ask'?",
    "break other.py:3": "unknown file",
    "break stage lat": "Did you mean 'late'?",
    "break total > 3": "`break if total > 3`",
    "clear 4": "no number 4",
    "help me": "unknown command",
}


def test_mistakes_are_explained(tally):
    for answer, expected in zip(tally(*MISTAKES)[1:], MISTAKES.values(), strict=True):
        assert answer.startswith("*** ")
        assert expected in answer
