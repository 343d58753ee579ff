"""`[accepted]`: how an analyst's reason makes a doubt a warning.

A key is `CODE`, `CODE at PLACE` or `CODE at PLACE for SAMPLE`. It covers one place only, so a key
without a place holds only while that doubt stands in no second place.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from charlim.errors import Place, quoted, suggestion
from charlim.notices import of_results
from charlim.notices.catalogue import CODES
from charlim.notices.record import Notice

_KEY = re.compile(r"(\S*)(?: at (.+?))??(?: for (.+))?")
# What a table without IDs calls its samples. The next table has such a line too.
_NO_ID = re.compile(r"line \d+")


class Key(NamedTuple):
    code: str
    place: str = ""
    sample: str = ""

    @classmethod
    def read(cls, text: str) -> "Key":
        parts = _KEY.fullmatch(_tidy(text))
        return cls(*parts.groups("")) if parts else cls(text)

    def __str__(self) -> str:
        place = f" at {self.place}" if self.place else ""
        sample = f" for {self.sample}" if self.sample else ""
        return self.code + place + sample


def _tidy(text: str) -> str:
    return " ".join(text.split())


def _is_of_sample(code: str) -> bool:
    return code.lower() in CODES and CODES[code.lower()].is_of_sample


def _place_of(notice: Notice) -> str:
    """Such as `symbols.n0`. A line's number serves only where there is no name, as it may shift."""
    place = notice.place
    if notice.output and place.section in ("", "settings"):
        return f"outputs.{notice.output}"
    parts = (place.section, place.table, place.name or place.line or place.field)
    return _tidy(".".join(str(part) for part in parts if part))


def _spellings(key: Key, is_only_place: bool) -> list[str]:
    """All keys that cover a doubt."""
    places = [key.place, ""] if is_only_place else [key.place]
    return [
        str(Key(key.code, place, sample)).lower() for place in places for sample in (key.sample, "")
    ]


def settled(
    notices: Sequence[Notice], accepted: Mapping[str, str], sample_id: str
) -> tuple[Notice, ...]:
    """Each doubt with the key that accepts it, and as a warning if `accepted` has a reason."""
    if not any(notice.is_doubt or notice.reason for notice in notices):
        return tuple(notices)
    sample_id = "" if _NO_ID.fullmatch(sample_id) else _tidy(sample_id)
    reasons = {_tidy(key).lower(): reason for key, reason in accepted.items()}
    places: dict[str, set[str]] = {}
    for notice in notices:
        places.setdefault(notice.code, set()).add(_place_of(notice).lower())

    def settle(doubt: Notice) -> Notice:
        key = Key(doubt.code, _place_of(doubt), sample_id if _is_of_sample(doubt.code) else "")
        covering = _spellings(key, len(places[doubt.code]) == 1)
        reason = next((reasons[spelling] for spelling in covering if spelling in reasons), "")
        return replace(doubt, level="warning" if reason else "doubt", reason=reason, key=str(key))

    return tuple(
        settle(notice) if notice.is_doubt or notice.reason else notice for notice in notices
    )


def holds_for_other_samples(text: str) -> bool:
    """Whether a key may stay in a project that is given another sample's data."""
    key = Key.read(text)
    return bool(key.sample) or not _is_of_sample(key.code)


def about_keys(keys: Iterable[str]) -> list[Notice]:
    """A misspelt code accepts nothing, and the doubt alone would not tell why."""
    return [
        of_results.UNKNOWN_CODE(
            f"[accepted] has {quoted(code)}, which is no code{suggestion(code, CODES)}",
            Place("accepted", key),
        )
        for key in keys
        if (code := Key.read(key).code).lower() not in CODES
    ]
