"""Finds out whether a failure depends on the order in which Python lists a set of strings.

That order follows from PYTHONHASHSEED, which a check always sets to 0. So the verdict is the same
every time, but the student may see the solution work in a notebook, under another order.
"""

import ast
from collections.abc import Callable, Iterator

from emu.batch.sources import SourceFiles, read_source, syntax_tree
from emu.checking.spec import CheckSpec
from emu.support.isolation.child import Child, with_set_order
from emu.support.loading.usercode import split_reference

_OTHER_SEEDS = range(1, 6)
_REMARK = (
    "The cause is the order of a set of strings: this case fails with PYTHONHASHSEED=0, as in "
    "every check, and passes with PYTHONHASHSEED={}. Iterate over sorted(...) of the set."
)


def blame_set_order(spec: CheckSpec, passes_in: Callable[[Child], bool]) -> str | None:
    """Return a remark if the failing case passes in a process whose sets have another order."""
    if _may_have_sets_of_strings(spec):  # each other order costs a new interpreter
        for seed in _OTHER_SEEDS:
            with Child(environment=with_set_order(seed)) as child:
                if passes_in(child):
                    return _REMARK.format(seed)
    return None


def _may_have_sets_of_strings(spec: CheckSpec) -> bool:
    """Return whether the solution's source has both a set, or a hash, and a string."""
    nodes = list(_syntax_nodes(spec))
    has_set = any(
        isinstance(node, ast.Set | ast.SetComp)
        or (isinstance(node, ast.Name) and node.id in ("set", "frozenset", "hash"))
        for node in nodes
    )
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    return has_set and any(
        (isinstance(node, ast.Constant) and isinstance(node.value, str | bytes))
        or (isinstance(node, ast.Name) and node.id in ("str", "repr", "chr", "auto"))
        for node in nodes
        if node not in docstrings
    )


def _syntax_nodes(spec: CheckSpec) -> Iterator[ast.AST]:
    """Yield the nodes of the syntax trees of the solution's files."""
    references = (spec.protocol, spec.settings.get("synchronizer", ""))
    for file, function in filter(None, map(split_reference, references)):
        for path in SourceFiles.of_script(file).by_path():
            tree = syntax_tree(read_source(path))
            is_main = path == file.resolve()
            yield from _used_by(tree, function) if function and is_main else ast.walk(tree)


def _used_by(module: ast.Module, function: str) -> Iterator[ast.AST]:
    """Yield the nodes of a file, without the functions that `function` can never come to call."""
    unused = {
        x.name: x for x in module.body if isinstance(x, ast.FunctionDef | ast.AsyncFunctionDef)
    }
    waiting = [ast.Name(function), *(x for x in module.body if x not in unused.values())]
    while waiting:
        for node in ast.walk(waiting.pop()):
            yield node
            if isinstance(node, ast.Name) and node.id in unused:
                waiting.append(unused.pop(node.id))
