"""Which options of a list match what is typed, the best first."""

import re
from collections.abc import Sequence

from textual.fuzzy import FuzzySearch

from charlim.tui.questions import Option

_WHOLE, _LABEL_WORDS, _ANY_WORDS, _INSIDE, _SCATTERED, _NONE = range(6)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


def _start_words(typed: list[str], words: list[str]) -> bool:
    return all(any(word.startswith(start) for word in words) for start in typed)


def _rank(option: Option, text: str, search: FuzzySearch) -> tuple[int, float]:
    typed, label = _words(text), _words(option.label)
    rest = f"{option.detail} {option.keywords}".lower()
    if text in (option.label.lower(), option.keywords.lower()):
        return _WHOLE, 0
    if typed and _start_words(typed, label):
        return _LABEL_WORDS, next(i for i, word in enumerate(label) if word.startswith(typed[0]))
    if typed and _start_words(typed, label + _words(rest)):
        return _ANY_WORDS, 0
    if all(part in f"{option.label.lower()} {rest}" for part in text.split()):
        return _INSIDE, 0
    score = search.match("".join(text.split())[:20], option.label[:60])[0]
    return (_SCATTERED, -score) if score else (_NONE, 0)


def matching(options: Sequence[Option], text: str, scattered: bool = True) -> list[Option]:
    """Starts of words come first. Scattered letters count only where nothing else matches."""
    text, search = text.lower().strip(), FuzzySearch()
    if not text:
        return list(options)
    ranked = sorted(((_rank(one, text, search), one) for one in options), key=lambda pair: pair[0])
    found = [option for (kind, _), option in ranked if kind < _SCATTERED]
    return found or [option for (kind, _), option in ranked if kind == _SCATTERED and scattered]
