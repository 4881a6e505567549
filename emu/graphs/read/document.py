"""The decoded text of a graph file, with access by line and errors that name a line."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import compress, islice
from typing import Any, Self

import attrs

from emu.engine.errors import InputError
from emu.graphs.options import OverLimitError, ReadOptions, line_ranges
from emu.graphs.weights import WeightError

_BLOCK = 1 << 16
_SAMPLE_LINES = 50
_SAMPLE_WIDTH = 2000

COMMENT_MARKS = ("#", "%", "//")


@attrs.frozen
class Document:
    """The text of a graph file, with the file's name, its extension and how to read it.

    `command` has the words of an `emu graph` command for the file, to which advice adds flags.
    A text that `is_converted` from another notation has no line numbers that the user knows.
    """

    name: str
    suffix: str
    options: ReadOptions
    command: tuple[object, ...] = ()
    text: str = attrs.field(default="", repr=False)
    is_converted: bool = False

    def lines(self, blank_too: bool = False) -> Iterator[tuple[int, str]]:
        """Yield the number and text of each line. Splitting by blocks avoids a second copy."""
        start, number = 0, 1
        while start < len(self.text):
            end = self.text.find("\n", start + _BLOCK) + 1 or len(self.text)
            lines = self.text[start:end].removesuffix("\n").split("\n")
            numbered = enumerate(lines, number)
            yield from numbered if blank_too else compress(numbered, lines)
            start, number = end, number + len(lines)

    def only_lines(self, ranges: str) -> Self:
        """Blank the lines outside of ranges such as `4..20`, so the others keep their numbers."""
        lines = self.text.split("\n")
        kept = [""] * len(lines)
        for each in line_ranges(ranges):
            kept[each.start - 1 : each.stop - 1] = lines[each.start - 1 : each.stop - 1]
        if not any(kept):
            raise InputError(f"{self.name} has no text in the lines {ranges}")
        return attrs.evolve(self, text="\n".join(kept).rstrip("\n") + "\n")

    def with_options(self, **changes: Any) -> Self:
        return attrs.evolve(self, options=attrs.evolve(self.options, **changes))

    def check_depth(self, depth: int) -> None:
        if depth > self.options.max_depth:
            raise OverLimitError(self.name, "depth", self.options.max_depth)

    def data_lines(self) -> Iterator[tuple[int, str]]:
        """Yield the number and text of each line that is neither blank nor a comment."""
        for number, line in self.lines():
            if (content := line.lstrip()) and not content.startswith(COMMENT_MARKS):
                yield number, line

    @contextmanager
    def scanning(self, every_line: bool = False) -> Iterator[Iterator[str]]:
        """Provide the data lines, and add the current line's number to any `InputError`."""
        last = 1

        def lines() -> Iterator[str]:
            nonlocal last
            for number, line in self.lines(blank_too=True) if every_line else self.data_lines():
                last = number
                yield line

        try:
            yield lines()
        except InputError as error:
            raise self.error(last, error) from None

    @cached_property
    def most_lines(self) -> int:
        return self.line_at(len(self.text))

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    @cached_property
    def sample(self) -> list[str]:
        """Return the first data lines, which are enough to tell formats apart."""
        first = islice(self.data_lines(), _SAMPLE_LINES)
        return [line.strip()[:_SAMPLE_WIDTH] for _, line in first]

    def error(self, line: int, problem: object) -> InputError:
        """Make an error that names this file and a line of it."""
        if isinstance(problem, OverLimitError):  # A limit is about the whole file.
            return problem
        kind = WeightError if isinstance(problem, WeightError) else InputError
        return kind(f"{self.name}{'' if self.is_converted else f', line {line}'}: {problem}")
