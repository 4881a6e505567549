"""The decoded text of a graph file, with access by line and errors that name a line."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice

import attrs

from emu.engine.errors import InputError
from emu.graphs.options import OverLimitError, ReadOptions
from emu.graphs.weights import WeightError

_BLOCK = 1 << 16
_SAMPLE_LINES = 50
_SAMPLE_WIDTH = 2000

COMMENT_MARKS = ("#", "%", "//")


@attrs.frozen
class Document:
    """The text of a graph file, with the file's name and extension."""

    name: str
    suffix: str
    text: str = attrs.field(repr=False)

    def lines(self) -> Iterator[str]:
        """Yield every line. The text is split a block at a time, so that it is not held twice."""
        start = 0
        while (end := self.text.find("\n", start + _BLOCK)) >= 0:
            yield from self.text[start:end].split("\n")
            start = end + 1
        if rest := self.text[start:]:
            yield from rest.removesuffix("\n").split("\n")

    def data_lines(self) -> Iterator[tuple[int, str]]:
        """Yield the number and text of each line that is neither blank nor a comment."""
        for number, line in enumerate(self.lines(), start=1):
            if (content := line.lstrip()) and not content.startswith(COMMENT_MARKS):
                yield number, line

    @contextmanager
    def scanning(self, every_line: bool = False) -> Iterator[Iterator[str]]:
        """Provide the data lines, and add the current line's number to any `InputError`."""
        last = 1

        def lines() -> Iterator[str]:
            nonlocal last
            for number, line in enumerate(self.lines(), 1) if every_line else self.data_lines():
                last = number
                yield line

        try:
            yield lines()
        except InputError as error:
            raise self.error(last, error) from None

    @cached_property
    def most_lines(self) -> int:
        return self.line_at(len(self.text))

    def check_edge_lines(self, options: ReadOptions, starts: Iterable[str], spare: int = 0) -> None:
        """Refuse a file with too many edges without parsing it.

        All but `spare` of the lines that start with a character of `starts` have to be edges.
        """
        most = options.max_edges + spare
        if self.most_lines <= most:
            return
        line_starts, count = {f"\n{character}" for character in starts}, 0
        for at in range(0, len(self.text), _BLOCK):
            count += sum(self.text.count(start, at, at + _BLOCK + 1) for start in line_starts)
            options.check_size(self.name, 0, count - spare)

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
        return kind(f"{self.name}, line {line}: {problem}")
