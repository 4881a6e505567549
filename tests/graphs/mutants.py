"""Changes the table reader in one place at a time, and counts the changes that fail a test.

    python -m tests.graphs.mutants [threshold | rule] [MODULE...]

A threshold is a number in a comparison, a named number, or a count of repeats in a named pattern.
It is raised and lowered by one step. A rule is the condition of an `if`, or an operand of `and` or
`or`. It is dropped. A change that cannot alter a result is listed in mutants.tsv, with the reason.

The reader is compiled once, with a switch at each place. A first run of the tests records which
changes would alter a value in which test, and only those tests are run again for a change.
"""

import ast
import csv
import importlib
import re
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from functools import partial
from importlib.machinery import SourceFileLoader
from pathlib import Path
from unittest import mock

import attrs
import pytest

import emu.graphs
from tests.graphs.writers import load_content

HERE = Path(__file__).parent
READER = Path(emu.graphs.__file__).parent / "read" / "tables"
TEST_FILES = [
    "rules",
    "thresholds",
    "tables",
    "edge_list",
    "csv",
    "spreadsheet_habits",
    "stated_layouts",
]
QUICK = "not any_text and not error_cell and not formula"
REPEATS = re.compile(r"(?<=[{,])\d+(?=(,\d*)?\})")


@attrs.define(eq=False)
class Mutant:
    """One change. `change` maps the value at its place in the source to the changed value."""

    kind: str
    label: str
    change: object
    tests: set = attrs.Factory(set)

    @property
    def is_named(self):
        return self.label.partition(":")[0].rpartition(".")[2].isupper()

    @property
    def module(self):
        return self.label.partition(".")[0]


class Switches:
    """What the compiled reader calls at each place that can be changed."""

    def __init__(self):
        self.places = defaultdict(list)
        self.active = self.recorded_test = None

    def value(self, place, value):
        return self.active.change(value) if self.active in self.places[place] else value

    def threshold(self, place, value):
        if self.recorded_test and isinstance(value, re.Pattern):
            return RecordingPattern(self, place, value)
        for mutant in self.places[place] if self.recorded_test else ():
            mutant.tests.add(self.recorded_test)
        return self.value(place, value)

    def rule(self, place, value):
        (mutant,) = self.places[place]
        if self.recorded_test and bool(value) != mutant.change(value):
            mutant.tests.add(self.recorded_test)
        return mutant.change(value) if mutant is self.active else value

    def comparison(self, places, evaluate):
        """Evaluate a comparison, and record the test for the changes that give another result."""
        result = evaluate()
        if test := self.recorded_test:
            for mutant in (each for place in places for each in self.places[place]):
                self.active, self.recorded_test = mutant, None
                if evaluate() != result:
                    mutant.tests.add(test)
            self.active, self.recorded_test = None, test
        return result


@attrs.frozen
class RecordingPattern:
    """A pattern that records the test for each change that would match differently."""

    switches: Switches
    place: str
    pattern: re.Pattern

    def __getattr__(self, method):
        def run(*arguments):
            result = getattr(self.pattern, method)(*arguments)
            for mutant in self.switches.places[self.place]:
                if repr(getattr(mutant.change(self.pattern), method)(*arguments)) != repr(result):
                    mutant.tests.add(self.switches.recorded_test)
            return result

        return run


class AddSwitches(ast.NodeTransformer):
    """Rewrites one module so that its thresholds and rules pass through `switches`."""

    def __init__(self, module, switches):
        self.module, self.places = module, switches.places
        self.function, self.labels = "", Counter()

    def visit_Module(self, node):
        for statement in node.body:
            match statement:
                case ast.Assign([ast.Name(name)], ast.Constant(int(n) | float(n))):
                    self.add_steps(self.place_of(name), f"{self.module}.{name}", n)
                case ast.Assign([ast.Name(name)], ast.Call(_, [ast.Constant(str(pattern)), *_])):
                    self.add_repeats(name, pattern)
        return self.generic_visit(node)

    def visit_FunctionDef(self, node):
        outer, self.function = self.function, self.function or node.name
        self.generic_visit(node)
        self.function = outer
        return node

    def visit_Name(self, node):
        is_named = self.function and self.place_of(node.id) in self.places
        return call("threshold", self.place_of(node.id), node) if is_named else node

    def visit_Compare(self, node):
        text, places = ast.unparse(node), []
        can_repeat = ":=" not in text

        def rewrite(part):
            match part:
                case ast.Constant(int(n) | float(n)):
                    self.add_steps(place := self.label(text), place, n)
                case ast.Name(name) if self.place_of(name) in self.places:
                    place = self.place_of(name)
                case ast.BinOp() | ast.UnaryOp() | ast.IfExp() | ast.Tuple() | ast.Set():
                    return with_children(part, rewrite)
                case ast.Call(ast.Name("min" | "max")):
                    return with_children(part, rewrite)
                case _:
                    return self.visit(part)
            places.append(place)
            return call("value" if can_repeat else "threshold", place, part)

        with_children(node, rewrite)
        if places and can_repeat:
            return call(
                "comparison",
                tuple(places),
                ast.Lambda(ast.parse("lambda: 0").body[0].value.args, node),
            )
        return node

    def visit_BoolOp(self, node):
        node.values = [self.rule(each, isinstance(node.op, ast.And)) for each in node.values]
        return node

    def visit_If(self, node):
        test, node.test = node.test, ast.Constant(None)
        self.generic_visit(node)
        is_one_of_several = isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or)
        node.test = self.visit(test) if is_one_of_several else self.rule(test, False)
        return node

    def visit_IfExp(self, node):
        return self.visit_If(node)

    def visit_comprehension(self, node):
        node.iter, node.ifs = self.visit(node.iter), [self.rule(each, True) for each in node.ifs]
        return node

    def rule(self, node, dropped):
        """Add a switch that gives a condition the value `dropped`."""
        if isinstance(node, ast.Constant):  # A default, as in `count or 0`.
            return node
        place = self.label(f"{ast.unparse(node)} -> {dropped}")
        self.places[place].append(Mutant("rule", place, lambda _: dropped))
        return call("rule", place, self.visit(node))

    def add_steps(self, place, label, number):
        for step in (1, -1) if isinstance(number, int) else (0.1, -0.1):
            changed = round(number + step, 2)
            mutant = Mutant("threshold", f"{label}: {number} -> {changed}", lambda _, n=changed: n)
            self.places[place].append(mutant)

    def add_repeats(self, name, pattern):
        for count in REPEATS.finditer(pattern):
            for changed in int(count[0]) + 1, int(count[0]) - 1:
                other = f"{pattern[: count.start()]}{changed}{pattern[count.end() :]}"
                label = self.label(f"{name}: {count[0]} -> {changed}")
                mutant = Mutant("threshold", label, lambda p, o=other: re.compile(o, p.flags))
                self.places[self.place_of(name)].append(mutant)

    def place_of(self, name):
        """Name the place of a constant. A public one is the same place in every module."""
        return f"{self.module}.{name}" if name.startswith("_") else name

    def label(self, text):
        label = f"{self.module}.{self.function}: {text}".replace(".: ", ".")
        self.labels[label] += 1
        return label + (f" ({self.labels[label]})" if self.labels[label] > 1 else "")


def call(method, place, node):
    function = ast.Attribute(ast.Name("_switches", ast.Load()), method, ast.Load())
    return ast.Call(function, [ast.Constant(place), node], [])


def with_children(node, rewrite):
    """Replace each expression directly below `node` by what `rewrite` makes of it."""
    for field, value in ast.iter_fields(node):
        if isinstance(value, ast.expr):
            setattr(node, field, rewrite(value))
        elif isinstance(value, list):
            value[:] = [rewrite(each) if isinstance(each, ast.expr) else each for each in value]
    return node


def import_with_switches():
    """Import the table reader with its switches, and return those."""
    switches, code = Switches(), {}
    # table.py comes first, since the other modules use its constants.
    for path in sorted(READER.glob("*.py"), key=lambda path: (path.stem != "table", path)):
        tree = AddSwitches(path.stem, switches).visit(ast.parse(path.read_bytes()))
        code[str(path)] = compile(ast.fix_missing_locations(tree), path, "exec")
    sys.modules["builtins"]._switches = switches
    usual = SourceFileLoader.get_code
    with mock.patch.object(
        SourceFileLoader, "get_code", lambda self, name: code.get(self.path) or usual(self, name)
    ):
        importlib.import_module("emu.graphs.read.unpacking")
    return switches


def collect_tests(folder):
    """Return the tests of tables that need only the fixture `load`, as plain functions."""
    tests = []

    class Collector:
        def pytest_collection_finish(self, session):
            for item in session.items:
                arguments = item.callspec.params if hasattr(item, "callspec") else {}
                wanted = item.function.__code__.co_varnames[: item.function.__code__.co_argcount]
                if set(wanted) - set(arguments) == {"load"}:
                    load = partial(load_content, folder)
                    tests.append(partial(item.function, load=load, **arguments))

    files = [str(HERE / f"test_{name}.py") for name in TEST_FILES]
    assert pytest.main([*files, "--collect-only", "-qqq", "-k", QUICK], plugins=[Collector()]) == 0
    return tests


def passes(test, seconds):
    """Run a test, which fails too if a change makes it take far longer than its usual `seconds`."""
    signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail("the test does not end"))
    signal.setitimer(signal.ITIMER_VIRTUAL, 1 + 10 * seconds)
    try:
        test()
    except (Exception, pytest.fail.Exception):
        return False
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return True


def record(switches, tests):
    """Run each test on the unchanged reader, and return the seconds that each one took."""
    seconds = {}
    for test in tests:
        switches.recorded_test, start = test, time.process_time()
        test()
        seconds[test] = time.process_time() - start
    switches.recorded_test = None
    return seconds


def is_large(test):
    return test.func.__module__.endswith("test_thresholds")


def first_failure(switches, mutant, seconds, last_caught):
    """Return a test that fails for this change, or None. Likely and quick tests run first."""

    def priority(test):
        return (
            is_large(test) != mutant.is_named,  # a named threshold usually needs a large file
            last_caught.get(test) != mutant.module,
            seconds[test],
        )

    tests = sorted(mutant.tests, key=priority)
    with mock.patch.object(switches, "active", mutant):
        return next((test for test in tests if not passes(test, seconds[test])), None)


def listed_reasons():
    lines = (HERE / "mutants.tsv").read_text("utf-8").splitlines()
    rows = csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
    return {row["change"]: row["why no result changes"] for row in rows}


def is_chosen(mutant, words):
    """Return whether a change is of one of the given kinds, and in one of the given modules."""
    kinds = {"threshold", "rule"} & set(words)
    modules = set(words) - kinds
    return mutant.kind in (kinds or [mutant.kind]) and mutant.module in (modules or [mutant.module])


def main(chosen):
    """Print each change that is not as it should be, and the counts. Return whether all are."""
    switches, listed, counts = import_with_switches(), listed_reasons(), Counter()
    last_caught = {}
    mutants = [mutant for place in switches.places.values() for mutant in place]
    with tempfile.TemporaryDirectory() as folder:
        seconds = record(switches, collect_tests(Path(folder)))
        for mutant in mutants:
            if not is_chosen(mutant, chosen):
                continue
            if failure := first_failure(switches, mutant, seconds, last_caught):
                last_caught[failure] = mutant.module
                verdict = "CAUGHT, BUT LISTED" if mutant.label in listed else "caught"
            else:
                verdict = "listed" if mutant.label in listed else "PASSED"
            counts[mutant.kind, verdict] += 1
            if verdict.isupper():
                print(f"{verdict}\t{mutant.label}", flush=True)
    for label in (gone := listed.keys() - {mutant.label for mutant in mutants}):
        print(f"LISTED, BUT NOT IN THE SOURCE\t{label}")
    for (kind, verdict), count in sorted(counts.items()):
        print(f"{kind}s: {count} {verdict}")
    return not gone and not any(verdict.isupper() for _, verdict in counts)


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:]) else 1)
