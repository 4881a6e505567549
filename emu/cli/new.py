"""The command `emu new`, which writes the starting point of a solution."""

import keyword
import re
import textwrap
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import click

from emu.checking.cases.graphs import given_graphs
from emu.checking.running.load import graphs_to_try
from emu.checking.spec import CheckSpec
from emu.cli.run_options import setting_option, with_options
from emu.engine.errors import InputError
from emu.jobs.declaration import find_model
from emu.jobs.scenario import SETTINGS, Scenario
from emu.jobs.settings import flag_for
from emu.problems import Problem, find_problem, known_problems
from emu.support.files.atomic import check_writable, create_files
from emu.support.loading.usercode import split_reference
from emu.support.text.shell import command_line
from emu.support.text.terminal import console, printable_lines

_FILE = '''\
import emu


{decorator}
async def {name}(node: emu.Node{parameters}):
    """{statement}"""
{hints}

{body}'''

_IN_ROUNDS = """\
    # One round: tell the neighbours something, and get {{neighbour: what it told you}}.
    heard = await node.exchange({greeting})
    node.show(heard=len(heard))  # for emu debug and emu view

    # This guess is wrong. Find out where, then improve on it:
    #   {check}
    return {guess}
"""

_WITHOUT_ROUNDS = """\
    node.broadcast({greeting})
    while True:
        # This guess is wrong. Find out where, then improve on it:
        #   {check}
        node.decide({guess})

        # There are no rounds. The run ends when all have decided, and no mail is under way.
        sender, message = await node.receive()
        node.show(sender=sender, message=message)  # for emu debug and emu view
"""

_WITH_A_USER = """\
    while True:
        # There are no rounds. The sender is None if the message is a request of this node's user.
        sender, message = await node.receive()
        node.show(sender=sender, message=message)  # for emu debug and emu view

        # Answer the user with node.report(value). Find out what is missing:
        #   {check}
"""

# Of the right shape, so that the first counterexample is about the problem and not about types.
_ROOT_ALONE = '(0, None) if node.input["root"] else (None, None)'
_GUESSES = {
    "mis": "True",
    "coloring": "0",
    "3-coloring": "0",
    "leader": "node.id",
    "mst": "[]",
    "spanner": "[]",
    "bfs-tree": _ROOT_ALONE,
    "stabilizing-bfs-tree": _ROOT_ALONE,
    "shortest-paths": _ROOT_ALONE,
    "convergecast": '(1, None) if node.input["root"] else (None, None)',
    "all-pairs": "{node.id: 0}",
    "consensus": 'node.input["value"]',
    "byzantine-agreement": 'node.input["value"]',
}
_ANONYMOUS_GUESSES = {"leader": "True", "all-pairs": "{}"}
_INDENT = " " * 4


@click.command("new")
@click.argument("file", type=Path, metavar="FILE.py")
@click.option("--problem", "source", metavar="NAME|FILE.py", help="What it is to solve.")
@with_options([setting_option(row) for row in SETTINGS.values() if row.from_problem])
def command(file: Path, source: str | None, **settings: Any) -> None:
    """Write the starting point of a protocol of your own."""
    if file.suffix.casefold() != ".py":
        raise InputError(f"a protocol is a Python file, so its name ends in .py, as in {file}.py")
    if not source:
        raise InputError(f"say what it is to solve, with --problem: {', '.join(known_problems())}.")
    problem = find_problem(source)
    start = StartingPoint(problem, CheckSpec(str(file), source).with_options(**settings))
    lines = [
        f"wrote {file}, which runs, but does not solve {problem.name} yet.",
        textwrap.fill(problem.statement, 79),
        "",
        f"Run it on one graph:  {start.command('run')}",
        f"Find where it fails:  {start.command('check')}",
    ]
    check_writable(file)
    if not create_files({file: start.text().encode(errors="replace")}):
        raise InputError(f"{file} exists already. Choose another name.")
    console().print(printable_lines("\n".join(lines)), soft_wrap=True)


@attrs.frozen
class StartingPoint:
    """A first solution of a problem, which runs but gives a wrong answer."""

    problem: Problem
    asked: CheckSpec
    """The file, how the problem was named, and the settings that were given beside it."""

    def text(self) -> str:
        spec, source = self.asked.completed_by(self.problem), str(self.asked.problem)
        statement = self.problem.statement.replace("\\", "\\\\").replace('"""', "'''")
        if statement.endswith('"'):  # or it would run into the docstring's closing quotes
            statement += "."
        parameters = (
            f", {name}: {type(values[0]).__name__} = {values[0]!r}"
            for name, values in self.problem.params.items()
        )
        # A path in the code would hold only in the folder that it was written from.
        declared = [] if split_reference(source) else [f'problem="{source}"']
        is_asynchronous = self.problem.user or {"delay", "reorder"} & spec.settings.keys()
        if is_asynchronous:
            declared.append("asynchronous=True")
        guesses = _GUESSES | _ANONYMOUS_GUESSES if spec.settings.get("ids") == "none" else _GUESSES
        template = _WITHOUT_ROUNDS if is_asynchronous else _IN_ROUNDS
        body = (_WITH_A_USER if self.problem.user else template).format(
            greeting='"hello"' if spec.settings.get("ids") == "none" else "node.id",
            check=" ".join(self.command("check").splitlines()),
            guess=guesses.get(source.casefold(), "None"),
        )
        return _FILE.format(
            decorator=f"@emu.protocol({', '.join(declared)})" if declared else "@emu.protocol",
            name=_function_name(Path(spec.protocol)),
            parameters="".join(parameters),
            statement=_filled(statement, "", _INDENT),
            hints="\n".join(_filled(hint, f"{_INDENT}# ") for hint in self._hints(spec)),
            body=body,
        )

    def command(self, name: str) -> str:
        """Return the command line of `emu run` or `emu check` for this solution and its task."""
        asked, source = self.asked, str(self.asked.problem)
        flags: dict[str, object] = {"problem": source if split_reference(source) else None}
        flags |= asked.settings
        if name == "run":
            shapes = given_graphs(*graphs_to_try(asked, self.problem))
            shape = next((each for each in shapes if each.n > 4), shapes[-1] if shapes else None)
            flags["graph"] = shape and shape.given and shape.given.source
        words: list[object] = []
        for key, value in flags.items():
            if value is not None:
                words += [flag_for(key)] if value is True else [flag_for(key), value]
        return command_line(["emu", name, Path(asked.protocol), *words])

    def _hints(self, spec: CheckSpec) -> Iterator[str]:
        told = Scenario("", hide=spec.settings.get("hide"))
        coins = "may toss no coins" if told.hides("rng") else "tosses coins with node.rng"
        hidden = {
            "node.id": spec.settings.get("ids") == "none",
            "node.n": told.hides("n"),
        }
        known = ", ".join(name for name in hidden if not hidden[name])
        yield (
            f"This function runs at every node. A node knows {known}{' and ' if known else ''}"
            f"node.neighbors, and {coins}. "
            "All else it has to learn from messages."
        )
        if spec.settings.get("ids") == "none":
            yield "Nodes have no ids. Each calls its neighbours by its ports: 0, 1 and so on."
        if spec.settings.get("ids") in ("sparse", "labels"):
            yield "The ids are distinct, and below node.id_bound, but they are not 0..n-1."
        if spec.settings.get("model") and find_model(spec.settings["model"]).has_all_links:
            yield "node.broadcast(message) goes to all nodes, and not only to the neighbours."
        if self.problem.weighted:
            yield "node.weights[u] is the weight of its edge to the neighbour u."
        if self.problem.inputs:
            yield "node.input has what this node alone was told."
        if spec.has_faults:
            yield "There will be faults, so never count on a message to arrive."


def _filled(text: str, first: str, others: str = "") -> str:
    """Wrap text, with one prefix for the first line and another for the other lines."""
    return textwrap.fill(
        text, 92, initial_indent=first, subsequent_indent=others or first, break_long_words=False
    )


def _function_name(path: Path) -> str:
    name = re.sub(r"\W", "_", unicodedata.normalize("NFKC", path.stem))
    return (
        name if name.isidentifier() and not keyword.iskeyword(name) and name != "emu" else "solve"
    )
