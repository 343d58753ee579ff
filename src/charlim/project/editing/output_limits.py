"""`upper_limit(OUTPUT)` and its like: a sample's own limits, by `--set` or a batch's column."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from charlim.errors import CharlimError, listing, nearest, quoted, suggestion, within
from charlim.language import values
from charlim.language.coverage_factors import without_coverage_factor
from charlim.language.headings import holds_separator, split_heading, squashed
from charlim.project.editing.cells import cell_value
from charlim.project.fields import AS_TYPED, Locale, UnitScope, fields_of
from charlim.project.outline import Outline
from charlim.project.records import LIMITS, Output

_HEADING = re.compile(
    r"\s*(?P<key>(?:upper|lower)[ _-]?limit|guideline(?:[ _-]?value)?)\b"
    r"(?P<tail>(?:\s*\(\s*(?P<output>\w+)\s*\))?(?P<rest>.*))",
    re.IGNORECASE,
)
_NO_LIMIT = ("none", "-", "–")
_USUAL_WORDS = {"limit": "upper_limit", "grenzwert": "upper_limit", "richtwert": "guideline"}


class LimitKey(NamedTuple):
    output: str
    key: str
    unit: str = ""  # of its bare numbers
    names_output: bool = True  # without the output, the heading may as well be a remark's

    @property
    def may_hold_remarks(self) -> bool:
        """Laboratories note under `guideline` which one applies."""
        return self.key == "guideline" and not self.names_output

    def __str__(self) -> str:
        return f"{self.key}({self.output})"


class NoSuchOutput(CharlimError):
    """A heading names a kind of limit, but not the output that it is for."""


def _scope(outline: Outline, output: str) -> UnitScope:
    spellings = outline.project.origin.unit_spellings
    return UnitScope({"unit": outline.unit(output.lower())}, spellings, f"{output}'s ")


def unit_of_limit(outline: Outline, limit: LimitKey) -> values.Target:
    return fields_of(Output)[limit.key].target(_scope(outline, limit.output))


def _unit_in(text: str) -> str | None:
    """Of what follows the name in a heading; None if that is more than a unit."""
    bare, unit = split_heading(f"key {text}")
    words = bare.removeprefix("key").strip()
    if not words:
        return None if holds_separator(unit) or text.strip()[:1] == "," else unit
    return words if not unit and values.is_unit(words) else None


def _match(outline: Outline, heading: str) -> re.Match[str] | None:
    """A symbol or a detail that has such a name keeps it."""
    match = _HEADING.fullmatch(heading)
    if not match:
        return None
    details = (squashed(one.name) for one in outline.project.sample.details)
    is_taken = match["key"].lower() in outline.spellings
    is_taken |= squashed(heading) in details
    names_output = (match["output"] or "").lower() in (o.name.lower() for o in outline.outputs)
    return match if names_output or not is_taken else None


def names_a_limit(outline: Outline, heading: str) -> bool:
    """Not if it is the start of a line that was split at the wrong separator."""
    match = _match(outline, heading)
    return bool(match and _unit_in(match["rest"]) is not None)


def _only_output(outline: Outline, key: str) -> Output:
    def has_one(output: Output) -> bool:
        return output.guideline is not None if key == "guideline" else output.has_tolerance_limits

    outputs = outline.outputs
    candidates = outputs if len(outputs) == 1 else tuple(filter(has_one, outputs))
    if len(candidates) != 1:
        spellings = listing((f"{key}({one.name})" for one in candidates or outputs), "or")
        raise NoSuchOutput(f"say which output it is for: write {spellings or f'{key}(OUTPUT)'}")
    return candidates[0]


def find_limit(outline: Outline, heading: str) -> LimitKey | None:
    """None if the heading names no limit."""
    match = _match(outline, heading)
    if not match:
        return None
    key = next(one for one in LIMITS if one[:5] == match["key"][:5].lower())
    names, named = {one.name.lower(): one.name for one in outline.outputs}, match["output"] or ""
    output = names.get(named.lower())
    if named and not output and (named.lower() in outline.spellings or not values.is_unit(named)):
        hint = suggestion(named, names.values()) or f"; the outputs are {listing(names.values())}"
        raise NoSuchOutput(f"there is no output {quoted(named)}{hint}")
    unit = _unit_in(match["rest" if output else "tail"])
    if unit is None and not output:
        return None  # such as `guideline source`
    limit = LimitKey(output or _only_output(outline, key).name, key, unit or "", bool(output))
    if unit is None or without_coverage_factor(heading)[1]:
        raise CharlimError(f"only a unit may follow {limit}, not {quoted(match['rest'].strip())}")
    read_limit(outline, limit, "1")  # shows whether the unit will do
    return limit


def nearly_named_limit(outline: Outline, heading: str) -> str:
    """The key that a carried column seems meant for; empty if there is none."""
    name = "_".join(re.findall(r"[^\W_]+", split_heading(heading)[0].lower()))
    if any(one.has_tolerance_limits or one.guideline for one in outline.outputs):
        near = nearest(name, LIMITS, 0.8)
        return _USUAL_WORDS.get(name) or next((key for key in LIMITS if key in name), near)
    return ""


def states_limit(text: str) -> bool:
    """Whether a cell is meant as a limit or as the lack of one, and is no remark."""
    text = text.strip()
    if text.lower() in _NO_LIMIT or text.startswith("#"):  # the latter is a formula that failed
        return True
    # A directive such as 2013/51/Euratom starts with a number too.
    return re.match(r"[-+.,=(<≤ ]*[0-9](?![0-9]*/[0-9]+/[^\W\d_])", text) is not None


def read_limit(
    outline: Outline, limit: LimitKey, text: str, locale: Locale = AS_TYPED
) -> float | None:
    """In the output's unit; None for a sample that has no such limit."""
    if not text.strip():
        raise CharlimError("the value is missing; for no limit, write none")
    if text.strip().lower() in _NO_LIMIT:
        return None
    field, scope = fields_of(Output)[limit.key], _scope(outline, limit.output)
    number: float = cell_value(field, text, locale._replace(unit=limit.unit), scope)
    return number


def with_limits(
    outputs: Iterable[Output], limits: Iterable[tuple[LimitKey, float | None]]
) -> Iterator[Output]:
    """Checked only once all are set, as both limits may move past the old ones."""
    limits = list(limits)
    for output in outputs:
        if own := {limit.key: value for limit, value in limits if limit.output == output.name}:
            output = output.but(**own)
            with within(f"the limits of {output.name}"):
                output.check()
        yield output
