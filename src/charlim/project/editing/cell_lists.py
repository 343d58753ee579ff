"""The ways in which a list is typed or pasted into one cell. Each is split into its texts."""

import re
from collections.abc import Iterator

from charlim.errors import CharlimError

PLUS_MINUS = re.compile(r"\+/?-")
_KEV = re.compile(r"\s*keV\b", re.IGNORECASE)
# Semicolons, spaces, a comma that no digit follows, or the dots of a range.
_BETWEEN_NUMBERS = re.compile(r"[;\s]+|,(?!\d)|\.\.")
_SEMICOLON_OUTSIDE_BRACKETS = re.compile(r";(?![^()]*\))")
_BEFORE_CORRECTION = re.compile(r"[:*×]")


def numbers(text: str) -> list[str]:
    """Splits `604.7, 795.9 keV` or `604,7 795,9` into its two numbers.

    A comma between digits is a decimal mark if it is its word's only one, and no point occurs.
    """
    found: list[str] = []
    for word in _BETWEEN_NUMBERS.split(_KEV.sub("", text)):
        commas_separate = "." in text or word.count(",") > 1
        found += word.split(",") if commas_separate else [word]
    return [number for number in found if number]


def pairs(text: str) -> list[list[str]]:
    """Splits `163 59.5; 3650 1332.5` into two pairs.

    The pairs may also stand on lines of their own, in a file's brackets, or in one flat list.
    """
    text = re.sub(r"[\])]\s*,?", ";", text)  # a closing bracket ends a pair
    text = re.sub(r"[\[(:=]", " ", text)
    groups = [numbers(group) for group in re.split(r"[;\n]", text) if group.strip()]
    is_flat = len(groups) == 1 or all(len(group) == 1 for group in groups)
    if not is_flat:
        return groups
    flat = [number for group in groups for number in group]
    return [flat[first : first + 2] for first in range(0, len(flat), 2)]


def key_lines(text: str) -> Iterator[dict[str, str]]:
    """Splits `569.3 795.9; 604.7: 1.11 ± 2 %` into three lines, each with its texts by field."""
    for entry in _SEMICOLON_OUTSIDE_BRACKETS.split(text):
        before, *after = _BEFORE_CORRECTION.split(entry, maxsplit=1)
        energies = numbers(before)
        if not after:
            yield from ({"energy": energy} for energy in energies)
        elif len(energies) == 1:
            correction, uncertainty = _value_and_uncertainty(after[0])
            yield {"energy": energies[0], "correction": correction, "u_correction": uncertainty}
        else:
            raise CharlimError("write a corrected line as 604.7: 1.11 +- 2 %, with ; between lines")


def _value_and_uncertainty(text: str) -> tuple[str, str]:
    """Splits at `±`. A formula may hold `+-`, so that stands for the sign only if it is absent."""
    if "±" not in text:
        text = PLUS_MINUS.sub("±", text, count=1)
    value, _, uncertainty = text.partition("±")
    return value, uncertainty


def named_entries(text: str) -> dict[str, str]:
    """Splits `A89 = n1; eps = ns` by name. A file's `hold = { A89 = "n1" }` may be pasted too."""
    inside_braces = text.split("{")[-1]
    entries = re.split("[;,]", re.sub("""[}"']""", "", inside_braces))
    sides = (entry.partition("=") for entry in entries if entry.strip())
    return {name.strip(): value.strip() for name, _, value in sides}


def words(text: str) -> list[str]:
    """Splits texts that hold no spaces, such as choices, at any usual separator."""
    return [word for word in re.split(r"[;,\s]+|\.\.", text) if word]


def phrases(text: str) -> list[str]:
    """Splits texts that may hold spaces and commas, such as formulas, at semicolons."""
    return [phrase for phrase in text.split(";") if phrase.strip()]
