"""Makes small mutations of the asynchronous classics, and counts those that `emu check` catches.

    python -m tests.checking.mutants [PROTOCOL...]

A mutant that passes has to be listed in mutants.tsv, with the reason why it is still right.
"""

import ast
import copy
import csv
import inspect
import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import emu
from emu.checking.failures import investigate
from emu.jobs.catalog import find_protocol, find_synchronizer, protocol_names, synchronizer_names

ASYNCHRONOUS = [name for name in protocol_names() if find_protocol(name).declaration.asynchronous]
LINES = Path(__file__).with_suffix(".tsv").read_text().splitlines()
STILL_RIGHT = {
    (row["protocol"], row["mutation"]): row["why it is right"]
    for row in csv.DictReader(LINES, delimiter="\t", quoting=csv.QUOTE_NONE)
}

GUESTS = ("luby-mis", f"{Path(__file__).with_name('races.py')}:rests_when_done")
QUICK = {"seeds": 1, "largest": 16, "time_limit": 2}

OTHER_COMPARISONS = {
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
}
DROPPABLE = (ast.Expr, ast.Assign, ast.AugAssign, ast.Return, ast.Break, ast.Continue)


def original_of(name):
    return find_synchronizer(name) if name in synchronizer_names() else find_protocol(name)


def source_of(name):
    return inspect.getsource(inspect.getmodule(original_of(name).function))


def mutants(name):
    """Return the source of each mutant of a registered protocol, by the name of its mutation."""
    tree = ast.parse(source_of(name))
    functions = (x for x in ast.walk(tree) if isinstance(x, ast.FunctionDef | ast.AsyncFunctionDef))
    nodes = dict.fromkeys(x for function in functions for s in function.body for x in _logic(s))
    sources, seen = {}, Counter()
    for node in sorted(nodes, key=lambda node: getattr(node, "lineno", 0)):
        for changed in _changes(node):
            label = f"{ast.unparse(node)}  ->  {ast.unparse(changed)}"
            seen[label] += 1
            label += f"  ({seen[label]})" if seen[label] > 1 else ""
            sources[label] = ast.unparse(copy.deepcopy(tree, {id(node): changed}))
    return sources


def _logic(node):
    """Walk the code, without docstrings, what it shows, and its refusals of a bad input."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_shown = isinstance(node, ast.Expr) and ".show(" in ast.unparse(node)
    is_refusal = isinstance(node, ast.If) and isinstance(node.body[0], ast.Raise)
    if not (is_docstring or is_shown or is_refusal):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from _logic(child)


def _changes(node):
    """Yield the node with another comparison, another threshold, a condition less, or dropped."""
    match node:
        case ast.Compare(left, [comparison], [right]):
            for other in OTHER_COMPARISONS[type(comparison)]:
                yield ast.Compare(left, [other()], [right])
            if isinstance(comparison, ast.Lt | ast.LtE | ast.Gt | ast.GtE):
                for step in (ast.Add, ast.Sub):
                    yield ast.Compare(
                        left, [comparison], [ast.BinOp(right, step(), ast.Constant(1))]
                    )
        case ast.BoolOp(_, conditions):
            yield from conditions
        case _ if isinstance(node, DROPPABLE):
            yield ast.Pass()


def is_caught(name, source, **effort):
    """Return whether the check fails this mutant. A failure is neither shrunk nor audited."""
    original = original_of(name)
    hurried = mock.patch.multiple(investigate, _SHRINK_SECONDS=0, _LARGEST_AUDITED=0)
    with tempfile.TemporaryDirectory() as folder, hurried:
        (file := Path(folder, "mutant.py")).write_text(source)
        reference = f"{file}:{original.function.__name__}"
        if name in synchronizer_names():
            calls = [(guest, {"synchronizer": reference}) for guest in GUESTS]
        else:
            calls = [(reference, {"allow_need": original.declaration.needs})]
        for protocol, options in calls:
            if not (report := emu.check(protocol, out=None, **options, **effort)):
                assert report.failure.kind != "load", report
                return True
    return False


def main(names):
    """Give each mutant a quick check and, if it passes and is not listed, the full one."""
    unexplained = 0
    for name in names or [*ASYNCHRONOUS, *synchronizer_names()]:
        counts = Counter()
        assert not is_caught(name, source_of(name), **QUICK), "the original has to pass"
        for label, source in mutants(name).items():
            is_listed = (name, label) in STILL_RIGHT
            if is_caught(name, source, **QUICK):
                verdict = "CAUGHT, BUT LISTED AS RIGHT" if is_listed else "caught quickly"
            elif is_listed:
                verdict = "right"
            else:
                verdict = "caught by the full check" if is_caught(name, source) else "PASSED"
            counts[verdict] += 1
            if verdict not in ("caught quickly", "right"):
                print(f"{name}\t{label}\t{verdict}", flush=True)
            unexplained += verdict.isupper()
        print(f"{name}: {counts.total()} mutants: {dict(counts)}", flush=True)
    return unexplained


if __name__ == "__main__":
    sys.exit(1 if main(sys.argv[1:]) else 0)
