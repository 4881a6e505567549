"""Splits lines in which brackets, commas, colons and arrows only separate the fields."""

import re
from itertools import chain, takewhile

_MARKS = r",;:=|()\[\]{}<>→↔"
_ARROW = r"<?-+>|<?=+>|--+|[→↔\N{EN DASH}\N{EM DASH}]"
_QUOTED = r""""[^"\n]*"|'[^'\n]*'(?!\w)"""
_WORD = rf"(?:(?!->|--)[^\s{_MARKS}])++"
_WORDS = re.compile(rf"{_QUOTED}|{_WORD}")
_PHRASES = re.compile(rf"{_QUOTED}|{_WORD}(?: {_WORD})*+")
_NEEDS_CARE = re.compile(r"""["']|--|->""")
_RULE = re.compile(r"(?=.*---)[-+=|:\s]*")  # Below the header of a table that is drawn in text.
_COMMENT = re.compile(r"\s#\s")
_TO_SPACES = str.maketrans(dict.fromkeys(",;:=|()[]{}<>→↔", " "))

_LONGEST_PAIR = 300
_WEIGHT = r"(?:(?:weight|cost|w)\W{1,3})?([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)"
_PART = rf"(?!-\s){_WORD}"


def _pair(name: str, link: str, before_weight: str = r"\s", opening: str = "*") -> re.Pattern[str]:
    """Compile the pattern of two names with `link` between them, and an optional weight."""
    end = rf"({_QUOTED}|{name})"
    return re.compile(
        rf"(?:[(\[{{<]\s*){opening}{end}(?:{link}){end}"
        rf"(?:\s*[,;:=|()\[\]}}>{before_weight}][\s,;:=(\[{{]*+{_WEIGHT})?[\s,;)\]}}>]*+"
    )


# A number after a space is the weight, unless the first name too ends in one, as "Node 1" does.
_NAME, _NUMBERED_NAME = rf"{_PART}(?: (?![-+.\d]){_PART})*", rf"{_PART}(?: {_PART})*"
_LINK = rf"\s*(?:{_ARROW})\s*|\s+-\s+"
_PAIRS = [
    _pair(_NAME, _LINK),
    _pair(_NUMBERED_NAME, _LINK, before_weight=""),
    _pair(_NUMBERED_NAME, r"\s*[,;]\s*", before_weight="", opening="+"),
    _pair(_WORD, r"\s+", opening="+"),
    _pair(r"[\w.]++", r"[-\N{EN DASH}]"),
    re.compile(rf"({_WORD})(?:\s*,\s*|\s+)({_WORD})\s*[:=]\s*{_WEIGHT}"),
    re.compile(rf"({_WORD}),({_WORD})\s+{_WEIGHT}"),
    re.compile(rf"([\w.]++)\s*:\s*([\w.]++)(?::{_WEIGHT})?"),
]

_NOT_CLOSED = re.compile(r"[(\[{][^)\]}]*")
_TWO_NAMES = re.compile(r"\A\s*(\w+)(?:, ?| )(\w+)\s*\Z")
_CALL = re.compile(r"[\w.]*(?i:edge|link|arc)\w*(\(.*\))[.;]?")  # Such as G.add_edge(1, 2).

_HEAD = re.compile(rf"\s*+({_QUOTED}|[^:\t]++)\s*:(.*)")
_CAPTIONED_NUMBER = re.compile(r"[^\W\d][^\d]* (\d+)")


def split_words(line: str) -> list[str]:
    """Split a line at all spaces and punctuation."""
    line = _bare(line)
    if not _NEEDS_CARE.search(line):  # Speed: the same, several times quicker.
        return line.translate(_TO_SPACES).split()
    return [] if _RULE.fullmatch(line) else [unquoted(word) for word in _WORDS.findall(line)]


def split_phrases(line: str) -> list[str]:
    """Split a line at punctuation but not at single spaces, as in `New York: Boston, San Jose`."""
    return [unquoted(phrase) for phrase in _PHRASES.findall(_bare(line))]


def split_pair(line: str) -> list[str] | None:
    """Return the ends and the weight of a line like `(1, 2) 5`, `a-b,7` or `a -> b`, or None."""
    line = _bare(line).strip()
    if len(line) <= _LONGEST_PAIR and not _NOT_CLOSED.fullmatch(line):
        if call := _CALL.fullmatch(line):
            line = call[1]
        for pattern in _PAIRS:
            if match := pattern.fullmatch(line):
                return [unquoted(field) for field in match.groups() if field]
    return None


def are_bracketed(lines: list[str]) -> bool:
    """Return whether at least half of the lines are pairs in brackets, such as `(a, b) 5`."""
    pairs = [line for line in lines if line.startswith(("(", "[", "{")) and split_pair(line)]
    return bool(pairs) and 2 * len(pairs) >= len(lines)


def split_pairs(line: str) -> list[list[str]]:
    """Return the edges of a line that holds several, like `a-b, b-c` or `0,1; 1,2`."""
    for between in ";", ",", None:
        pieces = _bare(line).strip(" ;,").split(between)
        found = (split_pair(each) or [*chain(*_TWO_NAMES.findall(each))] for each in pieces)
        pairs = list(takewhile(bool, found))
        if len(pairs) == len(pieces):
            return pairs
    return []


def split_list(line: str, has_phrases: bool) -> list[str]:
    """Split `v: a, b` into the node and its neighbours. In `Node 1: 2 3` the node is 1."""
    if not (match := _HEAD.match(line)):
        return split_words(line)
    head, rest = unquoted(match[1].strip()), match[2]
    names = split_phrases(rest) if has_phrases else split_words(rest)
    caption = _CAPTIONED_NUMBER.fullmatch(head)
    return [caption[1] if caption and not has_phrases else head, *names]


def split_drawn(line: str) -> list[str]:
    """Split a row of a table that is drawn in text, as in Markdown."""
    cells = [] if _RULE.fullmatch(line) else line.strip().strip("|").split("|")
    return [cell.strip() for cell in cells]


def is_drawn(lines: list[str]) -> bool:
    return any("|" in line for line in lines[:2]) and any(map(_RULE.fullmatch, lines[:3]))


def _bare(line: str) -> str:
    """Remove a comment from the end of a line."""
    return line if "#" not in line or '"' in line else _COMMENT.split(line, maxsplit=1)[0]


def unquoted(word: str, quotes: str = "\"'") -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] and word[0] in quotes else word
