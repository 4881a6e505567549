import sys

import emu

FOR_TYPE_CHECKERS = """
    from typing import TYPE_CHECKING

    if TYPE_CHECKING:
        from emu import Node, Result
        from numbers import Integral

    async def degree(node: "Node", k: int = 1):
        return k * len(node.neighbors)

    def line(n: "Integral"):
        return [(v, v + 1) for v in range(n - 1)]

    def total(result: "Result"):
        return sum(result.outputs.values())
    """


def test_a_hint_may_name_what_only_a_type_checker_imports(write):
    is_lazy = sys.version_info >= (3, 14)  # before that, such a hint needs quotes
    file = write("hinted.py", FOR_TYPE_CHECKERS.replace('"', "" if is_lazy else '"'))
    result = emu.run(file, f"{file}:line:n=2", params={"k": 3}, measure=f"{file}:total")
    assert result.outputs == {0: 3, 1: 3}
    assert result.measures == {"total": 6}
