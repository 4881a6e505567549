"""The report of `emu check`, in a terminal."""

from rich.text import Text

from emu.checking.reporting.report import Report, in_parts
from emu.support.text.terminal import console, facts, show

STYLES = {"passed": "bold green", "FAILED": "bold red", "ERROR": "bold yellow"}


def print_report(report: Report) -> None:
    out = console()
    (verdict, detail), rows, closing = in_parts(report)
    out.print(Text.assemble((verdict, STYLES[verdict]), f": {detail}"), soft_wrap=True)
    if rows:
        show("", facts(rows))
    if closing:
        out.print(f"\n{closing}", soft_wrap=True)
