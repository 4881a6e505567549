"""The part of a run that needs no graph: its code, its model and its timing."""

from typing import Self

import attrs

from emu.engine.delays import Delays
from emu.engine.errors import InputError
from emu.engine.fault_kinds import Duplicate, Move
from emu.engine.models import Model
from emu.jobs.catalog import find_protocol, find_synchronizer
from emu.jobs.declaration import Protocol, find_model
from emu.jobs.naming import check_naming, check_uses
from emu.jobs.scenario import SETTINGS, USUAL_DELAY, Scenario, parse_delay
from emu.problems import Problem, find_problem


@attrs.frozen
class Setup:
    """A scenario whose code is loaded, and whose settings are known to fit that code."""

    scenario: Scenario
    """With the settings that its problem supplies."""
    protocol: Protocol
    """With its synchroniser, if it runs in one."""
    problem: Problem | None
    model: Model
    delays: Delays | None
    """None for a run in rounds."""

    @classmethod
    def load(cls, scenario: Scenario) -> Self:
        """Load the code that the scenario names, and refuse settings that do not fit it."""
        protocol = find_protocol(scenario.protocol)
        named = scenario.problem or protocol.declaration.problem
        return cls.of(scenario, protocol, find_problem(named) if named else None)

    @classmethod
    def of(cls, scenario: Scenario, protocol: Protocol, problem: Problem | None) -> Self:
        """Build a setup from a loaded protocol and problem, and raise if the settings conflict."""
        if problem:
            offered = [name for name, row in SETTINGS.items() if row.from_problem]
            unset = [name for name in offered if getattr(scenario, name) is None]
            scenario = scenario.overridden(**{name: getattr(problem, name) for name in unset})
        model = protocol.choose_model(scenario.model)
        is_asynchronous = protocol.declaration.asynchronous
        delays = _check_combination(scenario, model, protocol.name, asynchronous=is_asynchronous)
        check_uses(scenario, protocol)
        if is_asynchronous and scenario.synchronizer:
            raise InputError(f"{protocol.name} is asynchronous, so it takes no synchroniser.")
        if problem and problem.user and not is_asynchronous:
            raise InputError(
                f"{problem.name} sends requests to node.receive(), and {protocol.name} runs in "
                "rounds. Declare @emu.protocol(asynchronous=True)."
            )
        if delays and not is_asynchronous:
            is_alpha = scenario.synchronizer in (None, "alpha")
            if is_alpha and (delays.reorder or scenario.faults.get(Duplicate.kind)):
                raise InputError(
                    f"{protocol.name} runs in rounds, and the synchroniser alpha needs links that "
                    "neither reorder nor repeat. Run an asynchronous protocol, or give a "
                    "--synchronizer that numbers its messages."
                )
            synchronizer = find_synchronizer(scenario.synchronizer or "alpha")
            protocol = attrs.evolve(protocol, synchronizer=synchronizer)
        return cls(scenario, protocol, problem, model, delays)


def check_settings(scenario: Scenario) -> None:
    """Refuse settings under which no protocol could run. This loads no code."""
    model = find_model(scenario.model or Model.CONGEST)
    _check_combination(scenario, model, "the protocol", asynchronous=False)


def _check_combination(
    scenario: Scenario, model: Model, who: str, *, asynchronous: bool
) -> Delays | None:
    """Refuse settings that contradict each other, and return the delays that they ask for."""
    if not model.bounded and scenario.bandwidth is not None:
        raise InputError("the local model has no limit on messages, so it takes no bandwidth.")
    check_naming(scenario, model, who)
    implies_delays = asynchronous or scenario.synchronizer or scenario.slow is not None
    needs_delays = scenario.reorder or any(scenario.faults.get(f.kind) for f in (Duplicate, Move))
    if scenario.delay is None and not (implies_delays or needs_delays):
        return None
    if model.broadcast_only:
        raise InputError("delays go with congest, local and clique, not with broadcast-clique.")
    delays = parse_delay(USUAL_DELAY if scenario.delay is None else scenario.delay)
    return attrs.evolve(delays, reorder=bool(scenario.reorder))
