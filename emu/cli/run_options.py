"""The arguments that describe a run. Every command that runs something takes them."""

import functools
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

import attrs
import click

from emu.cli.graph_options import graph_options
from emu.engine.fault_kinds import FAULT_KINDS, Fault
from emu.jobs.job import Job
from emu.jobs.parameters import parse_assignments
from emu.jobs.scenario import SETTINGS, Scenario
from emu.jobs.settings import Setting, Shape, flag_for
from emu.runner import scenario_named
from emu.support.text.shell import command_line
from emu.support.text.terminal import note

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator: TypeAlias = Callable[[Any], Any]


def setting_option(setting: Setting, **changes: Any) -> Decorator:
    """Make the flag of a setting. Its value is None unless the flag is given."""
    default = "" if setting.default in (None, ()) else f"  [default: {setting.default}]"
    details: dict[str, Any] = {"metavar": setting.metavar, "help": setting.help + default}
    if setting.shape is Shape.NUMBER:
        details["type"] = int
    elif setting.shape is Shape.SWITCH:
        details |= {"is_flag": True, "default": None, "callback": lambda _c, _p, on: on or None}
    elif setting.shape is Shape.LIST:
        details |= {"multiple": True, "callback": lambda _c, _p, values: values or None}
    return click.option(setting.flag, **details | changes)


def with_options(options: Iterable[Decorator]) -> Callable[[Command], Command]:
    """Make one decorator that adds these options, in the order in which `--help` lists them."""

    def decorate(command: Command) -> Command:
        for option in reversed(list(options)):
            command = option(command)
        return command

    return decorate


def fault_option(fault: type[Fault]) -> Decorator:
    details: dict[str, Any] = {"type": float} if fault.is_probability else {"multiple": True}
    return click.option(flag_for(fault.kind), metavar=fault.metavar, help=fault.help, **details)


_OPTIONS = (
    click.argument("target"),
    *(setting_option(setting) for setting in SETTINGS.values() if setting.has_flag),
    click.option(
        "--set", "params", multiple=True, metavar="NAME=VALUE", help="A parameter of the protocol."
    ),
    click.option("--root", metavar="NODE", help="The root, for a protocol that needs one."),
    *map(fault_option, FAULT_KINDS.values()),
    graph_options,
)


@attrs.frozen
class RunArguments:
    """What was typed: a protocol, a file or a scenario, and the flags that override it."""

    target: str
    overrides: dict[str, Any]

    def flags(self) -> list[str]:
        """Return the overrides as they would be typed."""
        given = {name: value for name, value in self.overrides.items() if value is not None}
        given["params"] = {"set": tuple(f"{k}={x}" for k, x in given.get("params", {}).items())}
        words = []
        for name, value in given.items():
            table = value if SETTINGS[name].shape is Shape.TABLE else {name: value}
            for key, entries in table.items():
                for entry in entries if isinstance(entries, tuple) else [entries]:
                    words += [flag_for(key)] if entry is True else [flag_for(key), str(entry)]
        return words

    def command_line(self, command: str, *more: object) -> str:
        """Write another command on the same run, ready to be pasted into a shell."""
        return command_line(["emu", command, self.target, *self.flags(), *more])

    def scenario(self) -> Scenario:
        return scenario_named(self.target).overridden(**self.overrides)

    def job(self) -> Job:
        """Prepare the run, and print the notes on its graph and its warnings."""
        job = Job.prepare(self.scenario())
        for remark in job.graph.notes:
            note(f"{job.graph.name}: {remark}")
        for warning in job.warnings:
            note(f"warning: {warning}", "yellow")
        return job


def run_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the run arguments to `command`, which gets them as its first argument."""

    @functools.wraps(command)
    def with_arguments(target: str, **flags: Any) -> None:
        flags["params"] = parse_assignments(flags["params"])
        flags["inputs"] = {} if (root := flags.pop("root")) is None else {"root": root}
        faults = {kind: flags.pop(kind) for kind in FAULT_KINDS}
        flags["faults"] = {kind: given for kind, given in faults.items() if given not in (None, ())}
        overrides = {name: flags.pop(name) for name in SETTINGS if name in flags}
        command(RunArguments(target, overrides), **flags)

    return with_options(_OPTIONS)(with_arguments)
