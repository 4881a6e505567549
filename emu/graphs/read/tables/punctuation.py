"""Splitting lines in which brackets, commas, colons and arrows only set the fields apart."""

import re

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

_TWO_NAMES = re.compile(r"\s*(\w+)(?:, ?| )(\w+)\s*")
_CALL = re.compile(r"[\w.]*(?i:edge|link|arc)\w*(\(.*\))[.;]?")  # Such as G.add_edge(1, 2).

_HEAD = re.compile(rf"\s*+({_QUOTED}|[^:\t]++)\s*:(.*)")
_CAPTIONED_NUMBER = re.compile(r"[^\W\d][^\d]* (\d+)")


def split_words(line: str) -> list[str]:
    line = _bare(line)
    if not _NEEDS_CARE.search(line):  # Speed: the same, several times quicker.
        return line.translate(_TO_SPACES).split()
    return [] if _RULE.fullmatch(line) else [unquoted(word) for word in _WORDS.findall(line)]


def split_phrases(line: str) -> list[str]:
    """A single space belongs to a name, as in `New York: Boston, San Jose`."""
    return [unquoted(phrase) for phrase in _PHRASES.findall(_bare(line))]


def split_pair(line: str) -> list[str] | None:
    """The ends and the weight, if the line is like `(1, 2) 5`, `a-b,7` or `a -> b`."""
    line = _bare(line).strip()
    if len(line) <= _LONGEST_PAIR:
        if call := _CALL.fullmatch(line):
            line = call[1]
        for pattern in _PAIRS:
            if match := pattern.fullmatch(line):
                return [unquoted(field) for field in match.groups() if field]
    return None


def split_pairs(line: str) -> list[list[str]]:
    """The edges, if the whole line is a run of them, like `a-b, b-c` or `0,1; 1,2`."""
    for between in ";", ",", None:
        pieces = _bare(line).strip(" ;,").split(between)
        pairs = [split_pair(piece) or _two_names(piece) for piece in pieces]
        if all(pairs):
            return pairs
    return []


def _two_names(text: str) -> list[str]:
    return list(match.groups()) if (match := _TWO_NAMES.fullmatch(text)) else []


def split_list(line: str, has_phrases: bool) -> list[str]:
    """What is before a colon, and the names after it. `Node 1: 2 3` is about 1."""
    if not (match := _HEAD.match(line)):
        return split_words(line)
    head, rest = unquoted(match[1].strip()), match[2]
    names = split_phrases(rest) if has_phrases else split_words(rest)
    caption = _CAPTIONED_NUMBER.fullmatch(head)
    return [caption[1] if caption and not has_phrases else head, *names]


def split_drawn(line: str) -> list[str]:
    """The cells of a table that is drawn in text, as in Markdown."""
    cells = [] if _RULE.fullmatch(line) else line.strip().strip("|").split("|")
    return [cell.strip() for cell in cells]


def is_drawn(lines: list[str]) -> bool:
    return any("|" in line for line in lines[:2]) and any(map(_RULE.fullmatch, lines[:3]))


def _bare(line: str) -> str:
    """Without a comment at its end."""
    return line if "#" not in line or '"' in line else _COMMENT.split(line, maxsplit=1)[0]


def unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] and word[0] in "\"'" else word
