"""Runs a job on the engine, and has its problem judge the outputs. `emu.run` is here."""

import contextlib
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, Unpack

import attrs
import trio

from emu.engine.costs import Cost
from emu.engine.emulation import Emulation, rare_collections
from emu.engine.errors import EmuError, InputError, Objection
from emu.engine.history import History
from emu.engine.network import Network
from emu.engine.observer import Observer
from emu.engine.timing.rounds import InRounds
from emu.engine.timing.ticks import InTicks
from emu.graphs import GraphSource
from emu.jobs.catalog import ProtocolSource
from emu.jobs.job import Job
from emu.jobs.keywords import Options
from emu.jobs.programs import programs
from emu.jobs.scenario import Scenario
from emu.jobs.scenario_file import find_scenario
from emu.measures import Measuring
from emu.problems import Answer, Verdict
from emu.problems.evaluate import judge
from emu.result import Result
from emu.support.files.temporary import temporary_folder
from emu.support.loading.libraries import is_numpy
from emu.support.text.suggestions import unknown
from emu.trace.read import is_trace
from emu.trace.write import Recorder

TraceFile: TypeAlias = str | os.PathLike[str] | None


def run(
    protocol: ProtocolSource,
    graph: GraphSource | None = None,
    *,
    trace: TraceFile = None,
    **options: Unpack[Options],
) -> Result:
    """Run `protocol` at every node of `graph`, and check the answer.

    `protocol` is an async function, or what `emu run` takes: a name, `FILE.py[:FUNCTION]` or a
    scenario. `graph` is a networkx graph, a path or a generator spec, and by default the karate
    club. The options are the keys of a scenario, such as `model`, `seed`, `params`, `ids`,
    `delay` and `crash`. `trace` names a file to record the run in.

    A wrong answer is a result whose `valid` is False. A broken rule raises `ProtocolError`,
    and a bad call `InputError`.
    """
    try:
        return execute(job_from(protocol, graph, options), trace=trace)
    except EmuError as error:
        # Our frames would only distract.
        raise error.with_traceback(None) from error.__cause__


async def run_async(
    protocol: ProtocolSource,
    graph: GraphSource | None = None,
    *,
    trace: TraceFile = None,
    **options: Unpack[Options],
) -> Result:
    """Do what `run` does, from code that is itself running under trio."""
    if not trio.lowlevel.in_trio_task():
        raise InputError("emu.run_async needs trio. In a notebook or under asyncio, use emu.run.")
    return await execute_async(job_from(protocol, graph, options), trace=trace)


def job_from(protocol: ProtocolSource, graph: GraphSource | None, options: Options) -> Job:
    """Prepare the run that a call from Python asks for, and issue its warnings."""
    if strange := options.keys() - Options.__optional_keys__:
        raise unknown("option", min(strange), sorted(Options.__optional_keys__))
    is_named = isinstance(protocol, str | os.PathLike)
    scenario = scenario_named(str(protocol)) if is_named else Scenario(protocol)
    job = Job.prepare(scenario.overridden(graph=graph, **options))
    for warning in job.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=3)
    return job


def scenario_named(target: str) -> Scenario:
    """Find the scenario that a target names, and say what to do if it names a trace."""
    try:
        return find_scenario(target)
    except InputError:
        if is_trace(Path(target)):
            raise InputError(f"{target} is a trace. Open it with emu debug, or emu view.") from None
        raise


def execute(job: Job, observers: Sequence[Observer] = (), trace: TraceFile = None) -> Result:
    """Run a prepared job in a trio loop of its own, and record it if `trace` names a file."""
    if trio.lowlevel.in_trio_run():
        raise InputError("emu.run cannot be called under trio. Use `await emu.run_async(...)`.")
    with warnings.catch_warnings():
        # In a notebook, asyncio holds the signal wake-up. trio borrows it and gives it back.
        warnings.filterwarnings("ignore", "It looks like Trio's signal handling code")
        return trio.run(execute_async, job, observers, trace)


async def execute_async(
    job: Job, observers: Sequence[Observer] = (), trace: TraceFile = None
) -> Result:
    """Run a job under trio, with its measures, and record it in `trace` if that is given."""
    measuring = Measuring(job.scenario.measure, job.network)
    with contextlib.ExitStack() as cleanup:
        if trace is None and measuring.needs_trace:
            trace = Path(cleanup.enter_context(temporary_folder()), "run.trace")
        path = None if trace is None else Path(trace)
        with Recorder(path, job) if path else contextlib.nullcontext() as recorder:
            watching = [*([recorder] if recorder else []), *measuring.counters.values(), *observers]
            result = measuring.with_built_in(await _emulate(job, watching))
            if recorder:
                recorder.run_ended(result)
        return measuring.with_users(result, path)


async def _emulate(job: Job, observers: Sequence[Observer]) -> Result:
    with rare_collections():
        emulation = _emulation(job, observers)
        await emulation.run()
        return _result(job, emulation)


def _emulation(job: Job, observers: Sequence[Observer]) -> Emulation[Any]:
    """Set up the run in rounds or under delays, as the job's network asks."""
    network, synchronizer = job.network, job.protocol.synchronizer
    program_at = programs(job.protocol, job.params, network)
    if not network.delays:
        return InRounds(network, program_at, observers)
    user = job.problem.user if job.problem else None
    is_on_trial = bool(synchronizer and not synchronizer.registered and network.faults.are_harmless)
    return InTicks(network, program_at, observers, user, log_guests=is_on_trial)


def _result(job: Job, emulation: Emulation[Any]) -> Result:
    """Judge a finished run, and gather its outputs and costs."""
    network, ledger, traitors = job.network, emulation.ledger, job.network.faults.traitors
    numbered = dict(zip(network.labels, emulation.actors, strict=True))
    actors = {label: numbered[label] for label in job.inputs}
    judged = {a.id: a.output for a in emulation.actors if not (a.crashed or a.id in traitors)}
    history = emulation.history
    outputs, verdict = judge_run(job, judged, ledger.total, history)
    if objection := emulation.objection():
        verdict = _overruled(verdict, objection, network)
    return Result(
        protocol=job.protocol.name,
        model=network.model,
        seed=network.seed,
        params=job.params,
        graph=job.graph.graph,
        outputs={label: outputs.get(label) for label in actors},
        rounds=ledger.total.rounds,
        messages=ledger.total.messages,
        bits=ledger.total.bits,
        max_message_bits=ledger.max_message_bits,
        bandwidth_bits=network.bandwidth if network.model.bounded else None,
        stages=ledger.stages,
        verdict=verdict,
        notes=tuple(dict.fromkeys(emulation.notes())),
        lost_messages=ledger.lost_messages,
        crashed=tuple(label for label, actor in actors.items() if actor.crashed),
        byzantine=tuple(label for label, actor in actors.items() if actor.id in traitors),
        ticks=emulation.now if network.delays else None,
        settings=job.settings,
        history=history,
        measures=verdict.measures if verdict else {},
        ports=_ports(network),
    )


def _overruled(verdict: Verdict | None, objection: Objection, network: Network) -> Verdict:
    """Return the verdict of a run that is wrong whatever its outputs. Their measures are kept."""
    measures = dict(verdict.measures if verdict else {})
    if objection.guest_round is not None:
        measures["wrong_guest_round"] = objection.guest_round
    witness = [network.labels[objection.node]]
    return Verdict(False, objection.reason, witness=witness, measures=measures)


def judge_run(
    job: Job, outputs: Mapping[int, Any], cost: Cost, history: History = ()
) -> tuple[Mapping[Any, Any], Verdict | None]:
    """Return the outputs by label, and the verdict of the job's problem if it has one.

    `outputs` holds the output of each honest node that did not crash, by the node's number.
    """
    labels, naming = job.network.labels, job.network.naming
    numbers = {label: number for number, label in enumerate(labels)}
    by_label = {v: _plain(outputs[numbers[v]]) for v in job.inputs if numbers[v] in outputs}
    if not job.problem:
        return by_label, None
    ids = naming.ids or range(len(labels))
    answer = Answer(
        graph=job.graph.graph,
        outputs=by_label,
        params=job.params,
        ids={} if naming.ports else dict(zip(labels, ids, strict=True)),
        inputs=job.inputs,
        ports=_ports(job.network),
        byzantine=tuple(v for v in job.inputs if numbers[v] in job.network.faults.traitors),
        history=history,
        **attrs.asdict(cost),
    )
    return judge(job.problem, answer)


def _ports(network: Network) -> dict[Any, list[Any]]:
    """Return the label of the neighbour behind each port of each anonymous node."""
    labels, ports = network.labels, network.naming.ports or ()
    return {labels[v]: [labels[u] for u in neighbors] for v, neighbors in enumerate(ports)}


def _plain(output: Any) -> object:
    """Turn a numpy scalar into the Python value that it holds."""
    return output.item() if is_numpy(output, "generic") else output
