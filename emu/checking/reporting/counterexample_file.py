"""Saves a counterexample as a scenario file, and writes the command that shows it again."""

import itertools
import re
from collections.abc import Callable, Mapping
from pathlib import Path

import attrs

from emu.checking.findings import Findings
from emu.checking.running.outcome import Failed, Kind
from emu.checking.running.to_scenario import scenario_of
from emu.saving.files import files_of, not_yet_written
from emu.support.files.atomic import create_files
from emu.support.loading.usercode import split_reference
from emu.support.text.shell import command_line


def save(
    findings: Findings,
    name: str,
    part: str | None,
    folder: Path,
    objects: Mapping[str, object],
    warn: Callable[[str], None],
) -> tuple[str, str]:
    """Save the failing case as NAME-1.toml, or under the first number that replaces no file.

    NAME is the stem of `name`, followed by the name of the `part` if there is one.
    Return the path, and the command that shows the failure.
    `objects` are the functions and the problem that the caller gave in place of names, by role.
    """
    resolved, case, failure = findings.resolved, findings.case, findings.failure
    assert resolved
    assert case
    assert failure
    stem = in_file[0].stem if (in_file := split_reference(name)) else name
    stem = re.sub(r"[^\w-]", "_", f"{stem}-{part[:40]}" if part else stem)
    unset = [name for name, value in case.params.items() if value is None]  # TOML has no None
    scenario = attrs.evolve(
        scenario_of(resolved, case, findings.drawn).with_code(objects),
        params={name: value for name, value in case.params.items() if name not in unset},
        description="A counterexample from emu check.",
    )
    if case.given and case.given.source and scenario.graph is case.given.graph:
        scenario = attrs.evolve(scenario, graph=case.given.source)
    for number in itertools.count(1):
        path = folder / f"{stem}-{number}.toml"
        warnings: list[str] = []
        if create_files(not_yet_written(files_of(scenario, path, warnings.append))):
            break
    for warning in warnings:
        warn(warning)
    flags = [f"--set={name}=none" for name in unset]
    node = failure.focus or next(iter(failure.witness), case.label(0))
    return str(path), command_line([*_command(failure, path, node), *flags])


def _command(failure: Failed, scenario: Path, node: object) -> list[object]:
    """Return the words of the `emu` command that reproduces a failure from its scenario."""
    if failure.kind is Kind.AUDIT:
        return ["emu", "audit", scenario]
    if failure.round is None:  # the run does not get far enough to leave a trace
        return ["emu", "run", scenario]
    return ["emu", "debug", scenario, "--node", node, "--round", failure.round]
