import subprocess
import sys


def test_a_classic_loads_neither_numpy_nor_the_papers_protocols():
    code = "import sys, protocols.classic.flood_max; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = ("numpy", "protocols.mis", "protocols.spanner", "protocols.derandomize")
    assert [name for name in loaded if name.startswith(heavy)] == []
