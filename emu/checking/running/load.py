"""Loads the protocol and the problem, and checks that the protocol fits the task.

This happens only in child processes. A mistake in the solution's own file is a failure of the
solution, while a bad call is an InputError.
"""

import functools
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from emu.checking.running.guards import install_guards, replaced_part_of_emu
from emu.checking.running.outcome import Ambiguous, Failed, Kind
from emu.checking.spec import CheckSpec, PartSpec, ResolvedSpec
from emu.engine.errors import InputError, ProtocolError
from emu.graphs import GraphSource
from emu.jobs.catalog import SeveralProtocols, find_protocol, find_synchronizer
from emu.jobs.declaration import Protocol
from emu.jobs.parameters import bind
from emu.jobs.scenario import Scenario
from emu.jobs.setup import Setup, check_settings
from emu.problems import Problem, find_problem
from emu.problems.lookup import part_reference
from emu.problems.needs import as_needs
from emu.support.loading.usercode import split_reference
from emu.support.text.suggestions import unknown

GraphSources: TypeAlias = tuple[Sequence[GraphSource], Path]
"""The graphs to try, and the folder that their files are named from."""

# For speed. Only a user's protocol file is loaded anew for each case, which resets its globals.
problem_named = functools.cache(find_problem)
_registered = functools.cache(find_protocol)


def protocol_named(name: str) -> Protocol:
    return find_protocol(name) if split_reference(name) else _registered(name)


def problem_of(resolved: ResolvedSpec) -> Problem:
    source = resolved.problem_source or protocol_named(resolved.spec.protocol).declaration.problem
    assert source
    return problem_named(source) if isinstance(source, str) else source


def declared_problem(spec: CheckSpec) -> str | Failed | None:
    """Return the name or the file of the problem that the protocol declares, if it has one."""
    if isinstance(protocol := _load_solution(spec), Failed):
        return protocol
    declared = protocol.declaration.problem
    if isinstance(declared, Problem) and declared.parts:
        raise InputError(f"{declared.name} has parts, so name its file with --problem FILE.py")
    return declared if isinstance(declared, str) else None


def parts_of(spec: CheckSpec) -> list[PartSpec]:
    """Validate the task, and return the check of each part. A problem without parts has one."""
    assert spec.problem
    parts = [
        PartSpec(attrs.evolve(spec, problem=part_reference(spec.problem, p.name)), p.name, p.points)
        for p in problem_named(spec.problem).parts
    ] or [PartSpec(spec)]
    for part in parts:
        graphs_to_try(part.spec)
    return parts


def tampering() -> Failed | None:
    """Return a failure if the solution has replaced a part of emu in this process."""
    if name := replaced_part_of_emu():
        return Failed(Kind.LOAD, f"the solution replaces {name}. It may not change emu.")
    return None


def graphs_to_try(spec: CheckSpec, problem: Problem | None = None) -> GraphSources:
    """Validate the task, without loading a solution, and return the graphs that it names."""
    completed = spec.completed_by(problem or problem_named(str(spec.problem)))
    _validate(completed)
    return completed.graphs, Path() if spec.graphs else spec.problem_folder


def load_code(spec: CheckSpec) -> tuple[ResolvedSpec, GraphSources, list[str]] | Failed:
    """Return the resolved spec, the graphs to try, and the needs that are not granted."""
    if spec.problem:  # the guards have to know what is forbidden, and which files are exempt
        completed = spec.completed_by(problem_named(spec.problem))
        spec = attrs.evolve(spec, forbid=completed.forbid, traitors=completed.traitors)
    protocol = _load_solution(spec)
    if isinstance(protocol, Ambiguous) and (function := _named_as_solution(protocol, spec)):
        return load_code(attrs.evolve(spec, protocol=f"{spec.protocol}:{function}"))
    if isinstance(protocol, Failed):
        return protocol
    source = spec.problem or protocol.declaration.problem
    if not source:
        raise InputError(
            f"{protocol.name} declares no problem. Name one, as in --problem mis; "
            "`emu list` has them."
        )
    problem = problem_named(source) if isinstance(source, str) else source
    named = source if isinstance(source, str) else None
    graphs = graphs_to_try(attrs.evolve(spec, problem=named), problem)
    spec = spec.completed_by(problem)
    _check_fixed_parameters(spec, protocol, problem)
    try:
        resolved = _resolve(spec, protocol, problem, named)
    except InputError as misfit:
        if protocol.registered:  # whoever runs the check has installed it, and chosen the task
            raise
        return Failed(Kind.LOAD, str(misfit)).after(_mix_up(protocol, problem))
    granted = {*as_needs(problem.needs), *spec.allow_need}
    extra = [need for need in protocol.declaration.needs if need not in granted]
    return resolved, graphs, [] if protocol.registered else extra


def _load_solution(spec: CheckSpec) -> Protocol | Failed:
    """Load the protocol and the synchroniser, and return the protocol or what is wrong."""
    install_guards(spec)
    try:
        loading = spec.protocol
        protocol = protocol_named(loading)
        if loading := spec.settings.get("synchronizer", ""):
            find_synchronizer(loading)
    except ProtocolError as error:
        return Failed(Kind.LOAD, str(error), error.place)
    except SeveralProtocols as error:
        functions = error.names if loading == spec.protocol else ()
        return Ambiguous(Kind.LOAD, str(error), functions=functions)
    except InputError as error:
        in_file = split_reference(loading)
        if not (in_file and in_file[0].is_file()):
            raise
        return Failed(Kind.LOAD, str(error))
    return tampering() or protocol


def _named_as_solution(doubt: Ambiguous, spec: CheckSpec) -> str | None:
    """Return the function that is named after the problem or its file, or else `solution`."""
    if not spec.problem:
        return None
    in_file = split_reference(spec.problem)
    names = [problem_named(spec.problem).name, in_file[0].stem if in_file else "", "solution"]
    functions = {function.casefold(): function for function in doubt.functions}
    return next(filter(None, (functions.get(x.casefold().replace("-", "_")) for x in names)), None)


def _mix_up(protocol: Protocol, problem: Problem) -> str:
    """Return the words that begin a failure, if the solution declares another problem."""
    declared = protocol.declaration.problem
    name = declared.name if isinstance(declared, Problem) else declared
    if not name or protocol.registered or split_reference(name):  # a file may be a copy
        return ""
    if name.casefold() == problem.name.casefold():
        return ""
    return f"the solution declares the problem {name}, not {problem.name}. As {problem.name}: "


def _scenario(spec: CheckSpec) -> Scenario:
    """Return a scenario that serves to validate the settings. Each budget is 1, for any value."""
    budgets = dict.fromkeys(spec.budgets, 1)
    return Scenario(spec.protocol).overridden(**spec.settings, **budgets, **spec.fault_rates)


def _validate(spec: CheckSpec) -> None:
    """Refuse what no solution could meet."""
    if not isinstance(spec.settings.get("ids"), str | None):
        raise InputError("a check chooses the ids itself, so ids is a word, such as 'sparse'.")
    check_settings(_scenario(spec))
    if spec.traitors and not spec.byzantine:
        raise InputError("a traitor is given, but no node may be one. Add --byzantine 1")
    for traitor in spec.traitors:
        try:
            find_protocol(traitor)
        except ProtocolError as error:  # which must not count against the solution
            raise InputError(f"the traitor {traitor} does not load: {error}") from None


def _check_fixed_parameters(spec: CheckSpec, protocol: Protocol, problem: Problem) -> None:
    """Refuse an unknown name in `--set`. That is the caller's mistake, and not the solution's."""
    if not _takes_any(protocol):
        known = [*problem.params, *(parameter.name for parameter in protocol.parameters)]
        if strays := sorted(spec.params.keys() - set(known)):
            raise unknown("parameter", strays[0], known, f"of {protocol.name}")


def _resolve(
    spec: CheckSpec, protocol: Protocol, problem: Problem, source: str | None
) -> ResolvedSpec:
    """Settle the model, delays, needs and parameters. Raise if the protocol does not fit."""
    setup = Setup.of(_scenario(spec), protocol, problem)
    model, delays, host = setup.model, setup.delays, setup.protocol.synchronizer
    counts_rounds = "max_rounds" in spec.budgets and "model" in spec.settings
    if protocol.declaration.asynchronous and counts_rounds and "delay" not in spec.settings:
        raise InputError(
            f"{protocol.name} is asynchronous, where a link takes any number of messages at once, "
            f"and the task has a budget of {model}'s rounds.\n"
            "  Write it in rounds or, if the task allows it, check with --delay 1..10"
        )
    allowed = spec.allow_need
    if {"ring", "tree"} <= set(allowed):  # no graph is both, so they are offered as a choice
        allowed = tuple(need for need in allowed if need in protocol.declaration.needs)
    needs = [*protocol.declaration.needs, *as_needs(problem.needs), *allowed]
    return ResolvedSpec(
        spec.with_options(model=str(model), graphs=(), allow_need=allowed),
        problem.name,
        model,
        source,
        needs=tuple(dict.fromkeys(needs)),
        weighted=problem.weighted,
        param_choices=_param_choices(spec, protocol, problem),
        delays=delays,
        mix_up=_mix_up(protocol, problem),
        synchronizer=host.name if host else None,
        runs_own_timing=not host.registered if host else bool(delays),
        has_users=problem.user is not None,
    )


def _takes_any(protocol: Protocol) -> bool:
    """Return whether the protocol's function takes `**kwargs`."""
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in protocol.parameters)


def _param_choices(spec: CheckSpec, protocol: Protocol, problem: Problem) -> list[dict[str, Any]]:
    """Return every combination of the values that the problem and `--set` give the parameters."""
    taken = {parameter.name for parameter in protocol.parameters}
    for name, values in problem.params.items():
        if name not in taken and not _takes_any(protocol):
            raise InputError(
                f"a solution of {problem.name} takes the parameter {name}, "
                f"as in `async def {protocol.name}(node, {name}={values[0]!r})`."
            )
    choices = {**problem.params, **{name: [value] for name, value in spec.params.items()}}
    for p in protocol.parameters:
        is_named = p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        if is_named and p.default is p.empty and p.name not in choices:
            raise InputError(
                f"the parameter {p.name} of {protocol.name} has no default, and "
                f"{problem.name} gives it no value.\n"
                f"  Give it one or, if the task allows it, check with --set {p.name}=VALUE"
            )
    combinations = itertools.product(*choices.values())
    bound = (bind(protocol, dict(zip(choices, values, strict=True))) for values in combinations)
    return [{name: values[name] for name in choices} for values in bound]
