"""Generates docs/reference.md from the docstrings, the table of settings and the commands.

python -m tests.reference
"""

import ast
import enum
import functools
import inspect
import itertools
import re
import textwrap
from importlib import import_module, metadata
from pathlib import Path

import attrs
import click

import emu
from emu.cli.main import cli
from emu.engine.fault_kinds import FAULT_KINDS
from emu.graphs import GENERATORS, ReadOptions
from emu.graphs.measure.summary import GraphSummary
from emu.jobs.catalog import find_protocol, protocol_names
from emu.jobs.parameters import describe
from emu.jobs.scenario import SETTINGS
from emu.jobs.settings import InCheck, flag_for
from emu.problems import known_problems
from tests.releases.offer import HANDED_OUT, MADE_BY_US, MODULES, NOT_OFFERED

PAGE = Path(__file__).parent.parent / "docs" / "reference.md"
UNDOCUMENTED = "(undocumented)"

INTRODUCTION = """\
# Reference

This page lists every public name, flag, scenario key and JSON key. It is generated from the code
by `python -m tests.reference`, so edit the docstrings and not this file.

[Settings](#settings) - [Faults](#faults) - [Reading a graph](#reading-a-graph) -
[Commands](#commands) - [JSON](#json) - [Protocols](#protocols) - [Problems](#problems) -
[Graph generators](#graph-generators) - [Python](#python)"""


def table(headings, rows):
    def line(cells):
        return f"| {' | '.join(' '.join(x.split()).replace('|', chr(92) + '|') for x in cells)} |"

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])


def code(text):
    return f"`{text}`" if text not in (None, "") else ""


def first_paragraph(text):
    return text.partition("\n\n")[0]


def docstrings_of_variables(owner):
    """Name -> the string that follows its assignment, in a class or a module."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(owner)))
    found, body = {}, tree.body if inspect.ismodule(owner) else tree.body[0].body
    for statement, following in zip(body, [*body[1:], None], strict=True):
        targets = getattr(statement, "targets", [getattr(statement, "target", None)])
        text = getattr(getattr(following, "value", None), "value", None)
        is_docstring = isinstance(following, ast.Expr) and isinstance(text, str)
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            name = getattr(targets[0], "id", None) or getattr(targets[0], "attr", "_")
            found[name] = inspect.cleandoc(text) if is_docstring else UNDOCUMENTED
    return found


def attributes_set_by_init(cls):
    """The annotated `self.name` of a class that is not made by attrs, with their docstrings."""
    found = {}
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        body = getattr(node, "body", [])
        pairs = itertools.pairwise(body) if isinstance(body, list) else ()
        for statement, following in pairs:
            target = getattr(statement, "target", None) or getattr(statement, "targets", [0])[0]
            is_own = isinstance(target, ast.Attribute) and getattr(target.value, "id", 0) == "self"
            text = getattr(following, "value", None) if isinstance(following, ast.Expr) else None
            if is_own and isinstance(getattr(text, "value", None), str):
                found[target.attr] = text.value
    return found


def signature(function, *, is_method=False):
    """The parameters with their defaults. Editors show the types."""
    parameters = list(inspect.signature(function).parameters.values())[is_method:]
    plain = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    text = str(inspect.Signature(plain)).replace("NOTHING", "...").replace("mappingproxy({})", "{}")
    return re.sub(r"<function (\w+) at \w+>|<built-in function (\w+)>", r"\1\2", text)


def members(cls):
    """Name, as it is used, -> docstring, for what is public in a class and its private bases."""
    found = {}
    for owner in reversed(cls.__mro__):
        is_ours = owner.__module__.partition(".")[0] in ("emu", "protocols")
        if not is_ours or (owner is not cls and owner.__name__ in emu.__all__):
            continue
        variables = docstrings_of_variables(owner) | attributes_set_by_init(owner)
        found |= {name: (name, text) for name, text in variables.items()}
        for name, member in vars(owner).items():
            if isinstance(member, property | functools.cached_property):
                found[name] = name, inspect.getdoc(member)
            elif inspect.isfunction(member):
                call = name + signature(member, is_method=True)
                waits = inspect.iscoroutinefunction(member) or "Awaitable" in str(
                    member.__annotations__.get("return")
                )
                found[name] = "await " * waits + call, inspect.getdoc(getattr(cls, name))
    shown = (entry for name, entry in found.items() if name[0] != "_" and name not in NOT_OFFERED)
    return {name: text or UNDOCUMENTED for name, text in shown}


def entry(name, value, module):
    if inspect.isfunction(value):
        call = "await " * inspect.iscoroutinefunction(value) + name + signature(value)
        return [f"#### `{name}`", code(call), inspect.getdoc(value) or UNDOCUMENTED]
    if not inspect.isclass(value) or value.__module__.partition(".")[0] not in ("emu", "protocols"):
        return [f"#### `{name}`", alias_docstring(name.rpartition(".")[2], module)]
    parts = [f"#### `{name}`"]
    if not (value.__name__ in MADE_BY_US or issubclass(value, BaseException | enum.Enum)):
        parts.append(code(name + signature(value)))
    if bases := [base.__name__ for base in value.__bases__ if base.__name__ in emu.__all__]:
        parts.append(f"A subclass of `{bases[0]}`.")
    parts.append(inspect.cleandoc(value.__doc__ or UNDOCUMENTED))
    if listed := members(value):
        parts.append(table(["Member", "Meaning"], [(code(k), x) for k, x in listed.items()]))
    return parts


def alias_docstring(name, module):
    """A type alias has no docstring of its own, so look for the string after its assignment."""
    for file in sorted(Path(import_module(module.partition(".")[0]).__file__).parent.rglob("*.py")):
        if found := re.search(
            rf'^{name}: TypeAlias = .*\n"""([^"]|"(?!""))*', file.read_text("utf-8"), re.M
        ):
            return found[0].partition('"""')[2].strip()
    return UNDOCUMENTED


def python_names():
    seen = {}
    for module in MODULES:
        yield f"### `{module}`"
        for name in sorted(import_module(module).__all__, key=str.casefold):
            value, full_name = getattr(import_module(module), name), f"{module}.{name}"
            if (first := seen.setdefault(id(value), full_name)) != full_name:
                yield from (f"#### `{full_name}`", f"The same as `{first}`.")
            else:
                yield from entry(full_name, value, module)
    yield "### Objects that are returned"
    yield "These classes are not exported. Their objects come from the calls above."
    for module, name in (reference.split(":") for reference in HANDED_OUT):
        if id(value := getattr(import_module(module), name)) not in seen:
            yield from (
                part for part in entry(name, value, module) if not part.startswith(f"`{name}(")
            )


def settings():
    yield (
        "Each is a key of a [scenario](running.md#scenarios) and of a [sweep](sweeps.md), and a "
        "keyword of `emu.run`. A problem may set those marked P. `emu check` takes those marked C "
        "as they are, and those marked F as formulas of the graph."
    )
    marks = {InCheck.NOT: "", InCheck.AS_GIVEN: "C", InCheck.AS_FORMULA: "P F"}
    flags = {"params": "--set NAME=VALUE", "inputs": "--root NODE"}
    rows = [
        (
            code(name),
            code(f"{row.flag} {row.metavar or ''}".strip() if row.has_flag else flags.get(name)),
            code(row.default if isinstance(row.default, int | str) else None),
            ("P " if row.from_problem else "") + marks[row.in_check],
            row.help,
        )
        for name, row in SETTINGS.items()
    ]
    version = ("`version`", "", "`1`", "", "The version of the scenario format.")
    yield table(["Key", "Flag", "Default", "Also", "Meaning"], [*rows, version])


def flag_rows(options):
    for option in options:
        value = "" if option.is_flag else f" {option.metavar or option.type.name.upper()}"
        yield code(", ".join(option.opts) + value), option.help or UNDOCUMENTED


def options_of(name):
    command = cli.get_command(click.Context(cli), name)
    return [option for option in command.params if isinstance(option, click.Option)]


def faults():
    yield "Each is a key of a scenario, alone or under `[faults]`. See [faults](running.md#faults)."
    rows = [(code(k), code(f"{flag_for(k)} {x.metavar}"), x.help) for k, x in FAULT_KINDS.items()]
    yield table(["Key", "Flag", "Meaning"], rows)


def reading():
    yield "Each is a key under `[reading]` in a scenario. See [graphs](graphs.md)."
    options = [x for x in options_of("graph") if x.name in attrs.fields_dict(ReadOptions)]
    rows = [(code(x.name), *row) for x, row in zip(options, flag_rows(options), strict=True)]
    yield table(["Key", "Flag", "Meaning"], rows)


def commands():
    context = click.Context(cli)
    of_a_run = {*SETTINGS, *FAULT_KINDS, *attrs.fields_dict(ReadOptions), "root"}
    for name in cli.list_commands(context):
        command, options = cli.get_command(context, name), options_of(name)
        yield f"### `emu {name}`"
        yield code(" ".join(["emu", name, *command.collect_usage_pieces(context)]))
        yield inspect.cleandoc(command.help)
        if {option.name for option in options} >= FAULT_KINDS.keys():
            yield "It takes the flags of the settings, of the faults and for reading a graph."
            options = [option for option in options if option.name not in of_a_run]
        elif name == "graph":
            yield "It takes the flags for reading a graph."
            options = [option for option in options if option.name not in of_a_run]
        if options:
            yield table(["Flag", "Meaning"], flag_rows(options))


def json_keys():
    result = emu.run("flood-max", "path:n=2")
    meanings = members(emu.Result) | dict(
        re.findall(r"^- `(\w+)`: (.*(?:\n  .*)*)", inspect.getdoc(emu.Result.to_json), re.M)
    )
    yield "### `emu run --json`"
    yield table(
        ["Key", "Value"], [(code(k), meanings.get(k, UNDOCUMENTED)) for k in result.to_json()]
    )
    yield (
        "If the protocol fails before it has an answer, the object has only `valid`, which is "
        "false, and `error`, with the keys `message`, `node` and `round`."
    )
    yield "### `emu check --json`"
    yield (
        "The keys are the attributes of [`emu.Report`](#emureport). For a folder or several files, "
        "the object has `passed`, `error`, and `submissions`, which holds a report for each. "
        "Those reports also have `student`, the name in the table of marks, and `notes`, which "
        "says how the submission was read."
    )
    yield "### `emu graph --json`"
    about = {
        "name": "The graph's file or spec.",
        "format": "The format that it was read in.",
        "notes": "What was changed on reading, or looked wrong.",
    }
    yield table(
        ["Key", "Value"], [(code(k), x) for k, x in (about | members(GraphSummary)).items()]
    )


def protocols():
    yield "`emu list NAME` explains each, and [your own protocol can call it](subprotocols.md)."
    shipped = metadata.distribution("congest-emu").entry_points.select(group="emu.protocols").names
    rows = [
        (
            code(protocol.name),
            first_paragraph(protocol.description),
            "; ".join(code(describe(parameter)) for parameter in protocol.parameters),
        )
        for protocol in (find_protocol(name) for name in protocol_names() if name in shipped)
    ]
    yield table(["Name", "What it does", "Parameters"], rows)


def problems():
    rows = [(code(name), problem.statement) for name, problem in sorted(known_problems().items())]
    yield table(["Name", "Statement"], rows)


def generators():
    yield table(["Example", "Graph"], [(code(g.example), g.summary) for g in GENERATORS.values()])


SECTIONS = {
    "Settings": settings,
    "Faults": faults,
    "Reading a graph": reading,
    "Commands": commands,
    "JSON": json_keys,
    "Protocols": protocols,
    "Problems": problems,
    "Graph generators": generators,
    "Python": python_names,
}


def page():
    parts = [INTRODUCTION]
    for title, section in SECTIONS.items():
        parts += [f"## {title}", *section()]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
