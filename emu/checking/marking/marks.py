"""The mark of one entry, and the two files that hold marks: a table, and Gradescope's results."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import attrs

from emu.checking.marking.entries import Entry
from emu.checking.marking.exercise import Exercise
from emu.checking.reporting.report import Report, as_text, points_of
from emu.support.text.formatting import counted
from emu.support.text.spreadsheet import csv_bytes
from emu.support.text.terminal import printable_lines

_VERDICT = ("submission", "passed", "kind", "message", "runs", "cut_short", "command")
_COSTS = ("rounds", "messages", "bits")


@attrs.frozen
class Mark:
    """An entry with its report, as plain data that a journal can hold."""

    entry: Entry
    report: Mapping[str, Any]
    """As `emu check --json` prints it."""
    feedback: Sequence[str] = ()
    """For the student: the printed report on each part, or on a problem without parts."""

    @classmethod
    def of(cls, entry: Entry, report: Report) -> "Mark":
        parts: Sequence[Report] = report.parts or [report]
        feedback = [as_text(part, with_command=False) for part in parts]
        return cls(entry, report.to_json(), feedback)

    @classmethod
    def without_verdict(cls, entry: Entry, reason: str, exercise: Exercise) -> "Mark":
        report = Report(protocol=entry.name or None, error=reason, max_score=exercise.max_score)
        return cls(entry, report.to_json())

    @property
    def reports(self) -> Sequence[Mapping[str, Any]]:
        """The report on each part, or else the only report."""
        return self.report["parts"] or [self.report]

    @property
    def verdict(self) -> str:
        return "ERROR" if self.report["error"] else "passed" if self.report["passed"] else "FAILED"

    @property
    def message(self) -> str:
        """What went wrong in each part. A fault that all parts share is told once."""
        faults = [x["error"] or (x["failure"] or {}).get("message") for x in self.reports]
        if len(set(faults)) == 1:
            return faults[0] or ""
        named = zip(self.reports, faults, strict=True)
        return "\n".join(f"{part['name']}: {fault}" for part, fault in named if fault)

    @property
    def headline(self) -> str:
        """One line for the terminal."""
        report = self.report
        detail = self.message.partition("\n")[0] or counted(report["runs"], "run")
        if report["parts"] and report["score"] is not None:
            return f"{points_of(report['score'], report['max_score'])}; {detail}"
        return detail

    def to_json(self) -> dict[str, Any]:
        return {**self.report, "student": self.entry.student, "notes": list(self.entry.notes)}


def table_bytes(marks: Sequence[Mark], parts: Collection[str]) -> bytes:
    """Return the table of marks as a CSV file."""
    scores = ["score", "max_score", *(f"part {name}" for name in parts)]
    header = [*_VERDICT, "student", *scores, "graph", "nodes", *_COSTS, "notes"]
    return csv_bytes([header, *(_row(mark, parts) for mark in marks)])


def _row(mark: Mark, parts: Collection[str]) -> Iterator[object]:
    report, entry = mark.report, mark.entry
    yield from (entry.name, None if report["error"] else int(report["passed"]))
    yield from ((report["failure"] or {}).get("kind"), mark.message)
    yield from (report["runs"], report["cut_short"])
    yield (report["counterexample"] or {}).get("command")
    yield from (entry.student, report["score"], report["max_score"])
    yield from map({part["name"]: part["score"] for part in report["parts"]}.get, parts)
    yield from map((report["costs"] or {}).get, ("graph", "nodes", *_COSTS))
    yield "; ".join(entry.notes)


def gradescope_bytes(mark: Mark, exercise: Exercise) -> bytes:
    """Return Gradescope's results.json, with a test for each part. No verdict earns no points."""
    report = mark.report
    tests: list[dict[str, Any]] = []
    for number, (name, points) in enumerate((exercise.points or {exercise.name: 1}).items()):
        part = mark.reports[number] if mark.feedback else report
        tests.append(
            {
                "name": name,
                "score": part["score"] or 0,
                "max_score": points,
                "status": "passed" if part["passed"] else "failed",
                "output": mark.feedback[number] if mark.feedback else printable_lines(mark.message),
            }
        )
    results = {
        "score": round(sum(test["score"] for test in tests), 9),
        "output": printable_lines(
            "\n".join([f"{mark.verdict}: {mark.headline}", *mark.entry.notes])
        ),
        "output_format": "text",  # by default it is HTML, and a message can hold a student's text
        "tests": tests,
    }
    if costs := report["costs"]:
        results["leaderboard"] = [{"name": x, "value": costs[x], "order": "asc"} for x in _COSTS]
    return json.dumps(results, indent=2).encode() + b"\n"
