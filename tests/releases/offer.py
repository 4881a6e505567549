"""What this checkout offers to programs. To pin a release:

python -m tests.releases.offer > tests/releases/VERSION.json
"""

import contextlib
import enum
import inspect
import json
import tempfile
from importlib import import_module, metadata
from pathlib import Path

import click
from click.testing import CliRunner

import emu
from emu.cli.main import cli
from emu.graphs import GENERATORS
from emu.graphs.read.formats import FORMATS
from emu.jobs.keywords import CheckOptions, Options
from emu.problems import known_problems

MODULES = ["emu", "protocols.derandomize", "protocols.primitives", "protocols.primitives.routing"]
HANDED_OUT = ["emu.trace.records:Step", "emu.trace.records:RecordedRound"]
HANDED_OUT += ["emu.trace.records:Ending", "emu.trace.records:Failure", "emu.viewer.player:Player"]
HANDED_OUT += [
    f"emu.checking.reporting.report:{x}" for x in ("Report", "ReportedFailure", "Counterexample")
]
HANDED_OUT += ["emu.trace.records:Flight"]
NOT_OFFERED = {"locate"}  # members that only the engine calls
# Their constructors are not on offer.
MADE_BY_US = {
    "Node",
    "Guest",
    "Trace",
    "Player",
    "Coin",
    "Estimate",
    "Heads",
    "Tree",
    "Leader",
    "User",
    "LocalSetup",
    "Choice",
    "Event",
}
MADE_BY_US |= {"Report", "ReportedFailure", "Counterexample"}

FILES = {
    "wrong.py": "async def wrong(node): return True",
    "raises.py": "async def raises(node): 1 / 0",
}
JSON_COMMANDS = ["run luby-mis", "run raises.py", "graph karate", "check wrong.py --problem mis"]
KEYED_BY_DATA = {"outputs", "params", "graphs", "not_tried"}


def parameters(function):
    """Name -> [position, default]. None stands for keyword-only, and for required."""
    return {
        p.name: [
            None if p.kind is p.KEYWORD_ONLY else position,
            None if p.default is p.empty else getattr(p.default, "__name__", repr(p.default)),
        ]
        for position, p in enumerate(inspect.signature(function).parameters.values())
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    }


def described(name, value):
    """(name, parameters) for it and for its members. What is not called has None."""
    if not inspect.isclass(value):
        yield name, parameters(value) if inspect.isfunction(value) else None
        return
    made = value.__name__ in MADE_BY_US or issubclass(value, BaseException | enum.Enum)
    yield name, None if made else parameters(value)
    for base in value.__mro__[1:]:
        if base.__name__ in emu.__all__:
            yield f"{name} < {base.__name__}", None
    for owner in value.__mro__:
        if owner.__module__.partition(".")[0] in ("emu", "protocols"):
            for member, content in vars(owner).items():
                if not member.startswith("_") and member not in NOT_OFFERED:
                    yield from described(f"{name}.{member}", content)


def python_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    for module, name in (reference.split(":") for reference in HANDED_OUT):
        yield from described(name, getattr(import_module(module), name))
    yield from ((f"emu.run({name}=)", None) for name in Options.__optional_keys__)
    yield from ((f"emu.check({name}=)", None) for name in CheckOptions.__optional_keys__)


def registered_names():
    for entry in metadata.entry_points(group="emu.protocols"):
        yield f"protocol {entry.name}", parameters(entry.load())
        yield f"protocols.{entry.attr}", None
    shipped = Path(import_module("scenarios").__file__).parent.rglob("*.toml")
    kinds = {
        "scenario": [file.stem for file in shipped],
        "synchronizer": metadata.entry_points(group="emu.synchronizers").names,
        "problem": known_problems(),
        "generator": GENERATORS,
        "format": FORMATS,
    }
    yield from ((f"{kind} {name}", None) for kind, names in kinds.items() for name in names)


def flags():
    context = click.Context(cli)
    for name in cli.list_commands(context):
        for option in cli.get_command(context, name).params:
            if isinstance(option, click.Option):
                value = "" if option.is_flag else " VALUE"
                yield from ((f"emu {name} {flag}{value}", None) for flag in option.opts)


def keys(document, path=""):
    for key, value in document.items():
        yield f"{path}.{key}"
        if isinstance(value, dict) and key not in KEYED_BY_DATA:
            yield from keys(value, f"{path}.{key}")


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text, encoding="utf-8")
        for command in JSON_COMMANDS:
            printed = json.loads(CliRunner().invoke(cli, f"{command} --json").stdout)
            yield from ((f"emu {command} --json {key}", None) for key in keys(printed))


def offer():
    return dict([*python_names(), *registered_names(), *flags(), *json_keys()])


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(x)}" for name, x in sorted(offer().items()))
    print("{\n" + ",\n".join(lines) + "\n}")
