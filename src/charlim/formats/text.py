"""The one place where bytes become text."""

import codecs
import hashlib
import re
from pathlib import Path

from charlim.errors import CharlimError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_error(error: OSError) -> CharlimError:
    cause = error.strerror or str(error)
    return CharlimError(cause[:1].lower() + cause[1:])


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        too_large = path.stat().st_size > limit
        if not too_large:
            with path.open("rb") as file:  # a pipe has no size
                data = file.read(min(limit, path.stat().st_size or limit) + 1)
            too_large = len(data) > limit
    except OSError as error:
        raise file_error(error) from None
    except ValueError:
        raise CharlimError("not a possible file name") from None
    if too_large:
        raise CharlimError(f"the file is too large; the limit is {limit / 1e6:g} MB")
    return data


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    start = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return (encoding,)
    return ("utf-8", "cp1252", "latin-1")


def with_plain_line_ends(text: str) -> str:
    return re.sub("\r+\n|\r", "\n", text)


def decode_text(data: bytes, stated: str = "") -> str:
    """UTF-8, UTF-16 or Windows-1252 with any line ends, as text with \\n."""
    encodings = (stated,) if stated else _encodings(data)
    for encoding in encodings:
        try:
            text = data.decode(encoding)
            break
        except UnicodeDecodeError as error:
            line = data[: error.start].count(b"\n") + 1
    else:
        name = encodings[0].upper().removesuffix("-SIG")
        raise CharlimError(f"line {line}: the {name} text is damaged or cut off")
    text = with_plain_line_ends(text.lstrip("\ufeff").rstrip("\x1a\0"))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise CharlimError(f"line {line}: binary data; this is no text file, or a damaged one")
    return text
