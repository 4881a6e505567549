"""The arguments that describe a run. Every command that runs something takes them."""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import click

from emu.cli.graph_options import graph_options
from emu.engine.models import Model
from emu.jobs.job import Job
from emu.jobs.parameters import parse_assignments
from emu.jobs.scenario import FAULT_KINDS, ID_ORDERS, Scenario
from emu.runner import scenario_named
from emu.support.text.shell import command_line
from emu.support.text.terminal import note

_OPTIONS = (
    click.argument("target"),
    click.option("--graph", metavar="FILE|SPEC", help="The network.  [default: karate]"),
    click.option("--model", metavar="MODEL", help=f"{', '.join(Model)}."),
    click.option("--seed", type=int, help="Seeds each node's generator.  [default: 0]"),
    click.option(
        "--set", "params", multiple=True, metavar="NAME=VALUE", help="A parameter of the protocol."
    ),
    click.option(
        "--bandwidth",
        type=int,
        metavar="BITS",
        help="The limit on a message.  [default: 8 ceil(log2 n) + 64]",
    ),
    click.option("--max-rounds", type=int, metavar="R", help="Fail after this many rounds."),
    click.option("--max-messages", type=int, metavar="M", help="Fail after this many messages."),
    click.option("--max-bits", type=int, metavar="B", help="Fail after this many bits in all."),
    click.option("--ids", metavar="IDS", help=f"How labels become ids: {', '.join(ID_ORDERS)}."),
    click.option("--ports", metavar="seeded|symmetric", help="The ports of anonymous nodes."),
    click.option("--hide", metavar="n", help="Do not tell the nodes n."),
    click.option("--delay", metavar="1..10", help="No rounds: each message takes so many ticks."),
    click.option("--slow", metavar="NODE|A,B", help="Only this node or link takes the longest."),
    click.option(
        "--synchronizer",
        metavar="NAME|FILE.py",
        help="Gives rounds under delays.  [default: alpha]",
    ),
    click.option(
        "--problem", metavar="NAME|FILE.py", help="Check the outputs against this problem."
    ),
    click.option("--root", metavar="NODE", help="The root, for a protocol that needs one."),
    click.option("--loss", type=float, metavar="P", help="Lose each message with probability P."),
    click.option(
        "--crash",
        multiple=True,
        metavar="NODE@ROUND[:A,B]",
        help="Stop a node for good; only A and B hear its last round.",
    ),
    click.option("--cut", multiple=True, metavar="A,B[@FIRST..LAST]", help="Cut a link."),
    click.option("--cut-one-way", multiple=True, metavar="A,B[@..]", help="Cut it from A to B."),
    click.option("--replace", multiple=True, metavar="A,B@ROUND=VALUE", help="Forge a message."),
    click.option(
        "--byzantine", multiple=True, metavar="NODE[=FILE.py]", help="A traitor, and what it runs."
    ),
    click.option("--force", is_flag=True, default=None, help="Start even if memory looks short."),
    graph_options,
)


@attrs.frozen
class RunArguments:
    """What was typed: a protocol, a file or a scenario, and the flags that override it."""

    target: str
    overrides: dict[str, Any]

    def flags(self) -> list[str]:
        """The overrides as they would be typed."""
        given = {name: value for name, value in self.overrides.items() if value is not None}
        typed = [("set", f"{name}={value}") for name, value in given.pop("params", {}).items()]
        for table in ("inputs", "faults", "reading"):
            given |= given.pop(table, {})
        switches = ["--force"] if given.pop("force", False) else []
        for name, value in given.items():
            typed += [(name, each) for each in (value if isinstance(value, tuple) else [value])]
        words = [word for name, x in typed for word in (f"--{name.replace('_', '-')}", str(x))]
        return words + switches

    def command_line(self, command: str, *more: object) -> str:
        """Another command on the same run, ready to be pasted into a shell."""
        return command_line(["emu", command, self.target, *self.flags(), *more])

    def scenario(self) -> Scenario:
        return scenario_named(self.target).overridden(**self.overrides)

    def job(self) -> Job:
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
        flags["force"] = flags["force"] or None
        faults = {kind: flags.pop(kind) for kind in FAULT_KINDS}
        flags["faults"] = {kind: given for kind, given in faults.items() if given not in (None, ())}
        fields = attrs.fields_dict(Scenario)
        overrides = {name: flags.pop(name) for name in fields if name in flags}
        command(RunArguments(target, overrides), **flags)

    decorated: Callable[..., None] = with_arguments
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated
