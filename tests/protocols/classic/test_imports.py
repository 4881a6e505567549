import subprocess
import sys

CODE = """
import sys, emu
before = set(sys.modules)
import protocols.classic.flood_max
print(*sys.modules.keys() - before)
"""


def test_a_classic_loads_neither_numpy_nor_the_papers_protocols():
    loaded = subprocess.check_output([sys.executable, "-c", CODE], text=True).split()
    heavy = ("numpy", "protocols.mis", "protocols.spanner", "protocols.derandomize")
    assert [name for name in loaded if name.startswith(heavy)] == []
