"""Loading the protocol and the problem, and holding one against the other's terms.

Only the child process does that. Whatever is amiss in a solution's own file is its failure, while
a bad call is an InputError.
"""

import functools
import itertools
from pathlib import Path
from typing import Any

import attrs

from emu.checking.running.outcome import Failure, Kind
from emu.checking.spec import CheckSpec, Graphs, ResolvedSpec
from emu.engine.errors import InputError, ProtocolError
from emu.engine.models import Model
from emu.jobs.catalog import find_protocol, find_synchronizer
from emu.jobs.declaration import Protocol, find_model
from emu.jobs.naming import check_naming
from emu.jobs.parameters import bind
from emu.jobs.scenario import Scenario
from emu.jobs.timing import read_delays, with_synchronizer
from emu.problems import Problem, find_problem
from emu.problems.needs import as_needs
from emu.support.loading.usercode import split_reference
from emu.support.text.suggestions import unknown

# For speed. Only a user's protocol file is loaded anew for each case, which resets its globals.
problem_named = functools.cache(find_problem)
_registered = functools.cache(find_protocol)


def protocol_named(name: str) -> Protocol:
    return find_protocol(name) if split_reference(name) else _registered(name)


def graphs_to_try(assignment: CheckSpec, problem: Problem | None = None) -> Graphs:
    """Once the terms are found sound. It loads no solution."""
    terms = assignment.completed_by(problem or problem_named(str(assignment.problem)))
    _check_terms(terms)
    in_file = None if assignment.graphs else split_reference(assignment.problem or "")
    return Graphs(terms.graphs, in_file[0].parent if in_file else Path())


def describe(assignment: CheckSpec) -> tuple[ResolvedSpec, Graphs, list[str]] | Failure:
    """The profile, the graphs to try, and what the protocol needs without leave."""
    if assignment.problem:
        graphs_to_try(assignment)  # a bad call comes before a bad solution
    try:
        loading = assignment.protocol
        protocol = protocol_named(loading)
        if loading := assignment.synchronizer or "":
            find_synchronizer(loading)
    except ProtocolError as error:
        return Failure(Kind.LOAD, str(error), error.place)
    except InputError as error:
        in_file = split_reference(loading)
        if not (in_file and in_file[0].is_file()):
            raise
        return Failure(Kind.LOAD, str(error))

    source = assignment.problem or protocol.declaration.problem
    if not source:
        raise InputError(
            f"{protocol.name} declares no problem. Name one, as in --problem mis; "
            "`emu list` has them."
        )
    problem = problem_named(source) if isinstance(source, str) else source
    named = source if isinstance(source, str) else None
    graphs = graphs_to_try(attrs.evolve(assignment, problem=named), problem)
    terms = assignment.completed_by(problem)
    _check_fixed_parameters(terms, protocol, problem)
    try:
        profile = _profile(terms, protocol, problem, named)
    except InputError as misfit:
        if protocol.registered:  # whoever runs the check has installed it, and chosen the terms
            raise
        return Failure(Kind.LOAD, str(misfit))
    granted = {*as_needs(problem.needs), *terms.allow_need}
    extra = [need for need in protocol.declaration.needs if need not in granted]
    return profile, graphs, [] if protocol.registered else extra


def _scenario(terms: CheckSpec) -> Scenario:
    return Scenario(
        terms.protocol,
        ids=terms.ids,
        hide=terms.hide,
        delay=terms.delay,
        synchronizer=terms.synchronizer,
    )


async def _anything(_node: object) -> None:
    pass


def _check_terms(terms: CheckSpec) -> None:
    """Refuse what no solution could meet."""
    if not isinstance(terms.ids, str | None):
        raise InputError("a check chooses the ids itself, so ids is a word, such as 'sparse'.")
    anybody, scenario = Protocol("the solution", _anything), _scenario(terms)
    model = find_model(terms.model) if terms.model else Model.CONGEST
    _check_setting(terms, anybody, model)
    read_delays(scenario, anybody, model)


def _check_setting(terms: CheckSpec, protocol: Protocol, model: Model) -> None:
    check_naming(_scenario(terms), protocol, model)
    if model is Model.LOCAL and terms.bandwidth:
        raise InputError("the local model has no limit on messages, so it takes no bandwidth.")


def _check_fixed_parameters(terms: CheckSpec, protocol: Protocol, problem: Problem) -> None:
    """A slip in `--set` is the caller's."""
    if not _takes_any(protocol):
        known = [*problem.params, *(parameter.name for parameter in protocol.parameters)]
        for name in terms.params.keys() - set(known):
            raise unknown("parameter", name, known, f"of {protocol.name}")


def _profile(
    terms: CheckSpec, protocol: Protocol, problem: Problem, source: str | None
) -> ResolvedSpec:
    model, scenario = protocol.choose_model(terms.model), _scenario(terms)
    _check_setting(terms, protocol, model)
    if protocol.declaration.asynchronous and terms.model and terms.max_rounds and not terms.delay:
        raise InputError(
            f"{protocol.name} is asynchronous, where a link takes any number of messages at once, "
            f"and the task has a budget of {model}'s rounds.\n"
            "  Write it in rounds or, if the task allows it, check with --delay 1..10"
        )
    delays = read_delays(scenario, protocol, model)
    host = with_synchronizer(scenario, protocol).synchronizer if delays else None
    allowed = terms.allow_need
    if {"ring", "tree"} <= set(allowed):  # no graph is both, so they are offered as a choice
        allowed = tuple(need for need in allowed if need in protocol.declaration.needs)
    needs = [*protocol.declaration.needs, *as_needs(problem.needs), *allowed]
    return ResolvedSpec(
        attrs.evolve(terms, model=str(model), graphs=(), allow_need=allowed),
        problem.name,
        source,
        needs=tuple(dict.fromkeys(needs)),
        weighted=problem.weighted,
        settings=_settings(terms, protocol, problem),
        delays=delays,
        synchronizer=host.name if host else None,
    )


def _takes_any(protocol: Protocol) -> bool:
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in protocol.parameters)


def _settings(terms: CheckSpec, protocol: Protocol, problem: Problem) -> list[dict[str, Any]]:
    taken = {parameter.name for parameter in protocol.parameters}
    for name, values in problem.params.items():
        if name not in taken and not _takes_any(protocol):
            raise InputError(
                f"a solution of {problem.name} takes the parameter {name}, "
                f"as in `async def {protocol.name}(node, {name}={values[0]!r})`."
            )
    choices = {**problem.params, **{name: [value] for name, value in terms.params.items()}}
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
