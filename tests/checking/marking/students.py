"""What students hand in, and a problem with three parts."""

import io
import json
import zipfile
from pathlib import Path

SAMPLES = Path(__file__).with_name("samples")
RIGHT = (SAMPLES / "class" / "s1.py").read_text()
WRONG = "async def pick(node):\n    return True\n"

IN_PARTS = """
import emu

def check(answer):
    for v in answer.graph:
        if bool(answer.outputs[v]) == any(answer.outputs[u] for u in answer.graph[v]):
            return emu.Verdict(False, f"not an MIS at node {v}", witness=[v])
    return emu.Verdict(True, "an MIS")

PROBLEM = emu.Problem("own-mis", "", check, graphs="path:n=3", parts=[
    emu.Part("paths", 2),
    emu.Part("in time", 2.5, max_rounds=0),
    emu.Part("one node", 1, graphs="path:n=1"),
])
"""


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def notebook(*cells):
    code = [{"cell_type": "code", "source": cell.splitlines(keepends=True)} for cell in cells]
    return json.dumps({"cells": [{"cell_type": "markdown", "source": "# Mine"}, *code]}).encode()


def hand_in(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
