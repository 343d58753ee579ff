"""Results as JSON."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from charlim.views.text import HIGH_CONTROLS


def json_text(data: Any) -> str:
    # Asked to indent, `json` takes several times as long.
    line = json.dumps(data, ensure_ascii=False, allow_nan=False).encode(errors="surrogatepass")
    text = msgspec.json.format(line, indent=1).decode(errors="surrogatepass") + "\n"
    if text.isascii() and "\x7f" not in text:
        return text
    # JSON itself escapes only the low ones.
    return re.sub(f"[{HIGH_CONTROLS}]", lambda found: f"\\u{ord(found[0]):04x}", text)


def json_pieces(document: dict[str, Any], key: str, parts: Iterable[list[Any]]) -> Iterator[str]:
    """The text of `document`, in which the list under `key` comes in parts. None may be empty."""
    start, end = f'\n "{key}": [', "\n ]\n}\n"
    before, _, after = json_text(document | {key: []}).partition(start)
    yield before + start
    for number, part in enumerate(parts):
        items = json_text({"": part}).partition("[")[2].removesuffix(end)
        yield f",{items}" if number else items
    yield f"\n {after}"
