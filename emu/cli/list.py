"""The command `emu list`, which lists or explains what is installed."""

from collections.abc import Iterable, Iterator

import click
from rich.padding import Padding
from rich.text import Text

from emu.engine.errors import InputError
from emu.graphs import GENERATORS, read_text
from emu.jobs.catalog import find_protocol, protocol_names, scenario_files, sweep_files
from emu.jobs.parameters import describe
from emu.jobs.scenario_file import read_scenario, read_toml
from emu.problems import find_problem, known_problems
from emu.support.loading.usercode import split_reference
from emu.support.text.suggestions import unknown
from emu.support.text.terminal import console, facts, printable_lines, show


@click.command("list")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List protocols, scenarios, sweeps, generators and problems, or explain one."""
    if name is None:
        _overview()
    else:
        _explain(name)


def _overview() -> None:
    files = scenario_files().items()
    _section("Protocols (emu run NAME)", ((name, _headline(name)) for name in protocol_names()))
    _section(
        "Scenarios (emu run NAME)",
        ((name, _first_line(read_scenario(file).description)) for name, file in files),
    )
    _section(
        "Sweeps (emu sweep NAME --out DIR)",
        ((n, _first_line(read_toml(f).get("description", ""))) for n, f in sweep_files().items()),
    )
    _section("Graphs (--graph SPEC)", ((g.example, g.summary) for g in GENERATORS.values()))
    _section("Problems (--problem NAME)", ((n, p.statement) for n, p in known_problems().items()))
    console().print("`emu list NAME` explains one.")


def _section(title: str, rows: Iterable[tuple[str, str]]) -> None:
    show(Text(title, "bold underline"), Padding(facts(rows), (0, 0, 1, 2), expand=False))


def _headline(name: str) -> str:
    """Return the first line of a protocol's description, or the error from loading it."""
    try:
        return _first_line(find_protocol(name).description)
    except InputError as error:  # one broken plug-in must not hide the rest
        return str(error)


def _first_line(text: str) -> str:
    return text.strip().partition("\n")[0]


def _explain(name: str) -> None:
    scenarios, sweeps = scenario_files(), sweep_files()
    if name in protocol_names() or split_reference(name):
        text, rows = find_protocol(name).description, list(_protocol_facts(name))
    elif name in scenarios:
        text, rows = read_text(scenarios[name]).strip(), [("run it", f"emu run {name}")]
    elif name in sweeps:
        text, rows = read_text(sweeps[name]).strip(), [("run it", f"emu sweep {name} --out {name}")]
    elif name in GENERATORS:
        text = GENERATORS[name].summary
        rows = [
            ("use it", f"--graph {GENERATORS[name].example}"),
            ("also", "seed=, weights=1..100"),
        ]
    elif name in known_problems():
        text, rows = known_problems()[name].statement, [("use it", f"--problem {name}")]
    else:
        names = [*protocol_names(), *scenarios, *sweeps, *GENERATORS, *known_problems()]
        raise unknown("name", name, names)
    console().print(printable_lines(text), end="\n\n", soft_wrap=True)
    show(facts(rows))


def _protocol_facts(name: str) -> Iterator[tuple[str, str]]:
    protocol = find_protocol(name)
    default, *others = protocol.declaration.models
    yield "models", ", ".join([f"{default} (default)", *others])
    if problem := protocol.declaration.problem:
        yield "problem", find_problem(problem).name
    if protocol.declaration.asynchronous:
        yield "timing", "asynchronous"
    for row in ("needs", "uses"):
        if listed := getattr(protocol.declaration, row):
            yield row, ", ".join(listed)
    for parameter in protocol.parameters:
        yield "--set", describe(parameter)
    yield "run it", f"emu run {name}"
