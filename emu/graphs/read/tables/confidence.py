"""How much evidence there is for one interpretation of a file."""

from enum import IntEnum


class Confidence(IntEnum):
    UNLIKELY = 0  # Only --format picks it.
    WEAK = 1  # Never taken unasked, but worth a word where the file is refused.
    FAIR = 2  # Nothing speaks against it.
    GOOD = 3  # It has evidence, though of a kind that another reading may also explain.
    STRONG = 4  # Chance would give its evidence only in a small file.
    SURE = 5  # The file says so, or chance would not give its evidence.


UNLIKELY, WEAK, FAIR, GOOD, STRONG, SURE = Confidence
