"""plotext's braille lines, respelled as dashes for want of colours or as ASCII."""

from functools import cache

_BLANK = 0x2800
_ROWS = (0x09, 0x12, 0x24, 0xC0)  # the bits of a character's dots, from the top
_LEFT, _RIGHT = 0x47, 0xB8
_BOTH = _LEFT | _RIGHT
# For each line, the dots that are kept in three cells in a row.
_DASHES = ((_BOTH, _BOTH, _BOTH), (_LEFT, _RIGHT, 0), (_BOTH, _BOTH, 0), (_LEFT, _LEFT, _LEFT))
# For each line, its characters from the top of a cell to the bottom, and one for a steep flank.
_ASCII = ("'-._|", "~~~~~", '"""""', ",,,,,", "+++++")


def as_dashes(rank: int, text: str, first_column: int) -> str:
    """Gives each line of a plot, counted by `rank`, dashes of its own."""
    kept = _DASHES[rank % len(_DASHES)]
    return "".join(
        chr(ord(character) & (_BLANK | kept[column % len(kept)]))
        for column, character in enumerate(text, first_column)
    )


def as_ascii(rank: int, text: str, first_column: int) -> str:
    """Gives each line of a plot, counted by `rank`, characters of its own."""
    return "".join(_ASCII[rank % len(_ASCII)][_height(character)] for character in text)


@cache
def _height(character: str) -> int:
    """The mean row of a character's dots, or 4 if they are in all rows."""
    rows = [row for row, bits in enumerate(_ROWS) if ord(character) & bits]
    return 4 if len(rows) == len(_ROWS) else round(sum(rows) / len(rows))
