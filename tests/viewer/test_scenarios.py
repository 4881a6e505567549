"""The page of every shipped scenario, held against its run, a replay and `causal_past`."""

import re
from urllib.parse import urlencode

import pytest

import emu
from emu.inspection.past import causal_past
from emu.inspection.recorded import opened
from emu.jobs.catalog import scenario_files
from emu.trace.replay import Replay
from emu.trace.snapshot import describe, snapshot
from emu.viewer import excerpt
from emu.viewer.values import as_text
from tests.helpers import sampled
from tests.viewer.reading import MOMENTS, rows

TROUBLES = {
    "lossy-clique": ("mis-petersen", {"faults": {"crash": ["o3@9"], "cut": ["o1,o2@0..1"]}}),
    "lossy-delays": ("classic-async-bellman-ford", {"faults": {"loss": 0.2, "crash": ["7@9"]}}),
    "forgery": ("classic-flood-max", {"faults": {"replace": ["28,29@2=99"]}}),
}
RUNS = {name: (name, {}) for name in scenario_files()} | TROUBLES
ONE_OF_EACH_KIND = {"mis-karate", "spanner-small", "classic-bfs", "classic-phase-king", *TROUBLES}


@pytest.mark.parametrize("name", sampled(RUNS, ONE_OF_EACH_KIND))
def test_the_page_tells_what_the_run_did(name, visit, tmp_path, monkeypatch):
    monkeypatch.setattr(excerpt, "MOST_STEPS", 1)  # only the node that is asked for is replayed
    scenario, options = RUNS[name]
    result = emu.run(scenario, trace=tmp_path / "run.trace", **options)
    trace = emu.read_trace(tmp_path / "run.trace")
    v = trace.network.n - 1
    emu.view(trace, nodes=[trace.labels[v]]).save(tmp_path / "run.html")
    page = visit(tmp_path / "run.html", size=(900, 600))

    costs = {**result.stages, "the whole run": result}
    assert rows(page, "#costs")[1:] == [
        [stage, f"{cost.rounds:,}", f"{cost.messages:,}", f"{cost.bits:,}"]
        for stage, cost in costs.items()
    ]
    rounds, steps = list(trace.rounds()), list(trace.steps(v))
    with_mail = [step for step in steps if step.inbox] or steps
    visited = [with_mail[len(with_mail) // 3], steps[-1]]
    moments = page.evaluate(MOMENTS, [address(trace, rounds, v, step) for step in visited])
    stacks = stacks_at(trace, v, steps, {step.index for step in visited})
    for step, seen in zip(visited, moments, strict=True):
        check_figures(seen, rounds[step.index], trace.network.n)
        check_node(seen, step, trace)
        check_frames(seen, stacks[step.index])
        check_past(seen, causal_past(trace, v, step.index))


def stacks_at(trace, v, steps, indices):
    stacks = {}
    with Replay(trace, opened(trace, None).code, v) as replay:
        for step in steps:
            replay.advance(step)
            if step.index in indices:
                stacks[step.index] = snapshot(replay.stack)
    return stacks


def address(trace, rounds, v, step):
    wave = sum(round.number == step.round for round in rounds[: step.index + 1])
    return "#" + urlencode({"round": step.round, "wave": wave, "node": trace.labels[v]})


def check_figures(seen, round, n):
    sizes = [bits for _, to, _, bits, _ in round.parcels for _ in to or range(n - 1)]
    figures = [int(x) for x in re.findall(r"\d+", seen["traffic"].replace(",", ""))]
    assert figures == [x for x in (len(sizes), sum(sizes), len(round.lost)) if x]
    assert (seen["round"], seen["stage"]) == (str(round.number), round.stage)


def check_node(seen, step, trace):
    read = {} if step.crashed else step.inbox
    assert [(party.split(" (")[0], words) for party, words, _ in seen["inbox"]] == [
        (f"from {trace.labels[u]}", spelt(message)) for u, message in read.items()
    ]
    links = (lambda to: to or range(trace.network.n - 1)) if trace.network.delays else lambda _: [0]
    assert [(words, int(re.match(r"\d+", cost)[0])) for _, words, cost in seen["outbox"]] == [
        (spelt(message), bits) for _, to, message, bits, _ in step.outbox for _ in links(to)
    ]
    assert seen["shown"] == {key: as_text(value) for key, value in step.shown.items()}
    verb = "returned" if step.returned else "decided" if step.decided else None
    assert seen["output"] == (f"{verb} {as_text(step.output)}" if verb else "")


def check_frames(seen, stack):
    assert stack
    assert seen["frames"] == [[frame.function, frame.line, frame.variables] for frame in stack]


def check_past(seen, past):
    latest = {past.node: past.index} | {v: hop.sent.index for v, hop in past.news.items()}
    assert sorted(seen["lit"]) == sorted(latest)
    assert dict(seen["cone"]) == {v: latest[v] for v in seen["rows"] if v in latest}


def spelt(message):
    if not getattr(message, "_fields", None):
        return describe(message)
    fields = (f"{name}={describe(x)}" for name, x in zip(message._fields, message, strict=True))
    return f"{message._kind}({', '.join(fields)})"
