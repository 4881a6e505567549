import sys

import emu

FOR_TYPE_CHECKERS = """
    from typing import TYPE_CHECKING

    if TYPE_CHECKING:
        from emu import Node

    async def degree(node: "Node", k: int = 1):
        return k * len(node.neighbors)
    """


def test_a_hint_may_name_what_only_a_type_checker_imports(write):
    is_lazy = sys.version_info >= (3, 14)  # before that, such a hint needs quotes
    text = FOR_TYPE_CHECKERS.replace('"Node"', "Node") if is_lazy else FOR_TYPE_CHECKERS
    result = emu.run(write("hinted.py", text), "path:n=2", params={"k": 3})
    assert result.outputs == {0: 3, 1: 3}
