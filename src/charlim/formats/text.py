"""The one place where bytes become text."""

import codecs
import hashlib
import re
from functools import lru_cache
from itertools import filterfalse
from pathlib import Path

from charlim.errors import CharlimError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_USUAL_ENCODINGS = (
    "utf-8, utf-16, cp1252 (Western), cp1250 (Central European), cp1251 (Cyrillic), cp1253 (Greek),"
    " cp1254 (Turkish), cp850 (DOS), mac-roman, shift-jis, gbk, big5 or euc-kr"
)
_CONTROLS = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1f]")
_ODD_IN_UTF_16 = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1f\ufffd]")
# Letters, and anything beyond ASCII. As a range up to \uffff, that is slow to compile.
_WORD = re.compile(r"[A-Za-z]*+[^\0-\x7f][^\0-@\[-`{-\x7f]*|[A-Za-z]+")
# The letters beyond ASCII of the languages that Windows-1252 serves. A word keeps to one set.
_ALPHABETS = (
    *("äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòóù", "àçèéíïòóúü"),
    *("åæøéóô", "åäöé", "áæðéíóöúýþø", "éèëïöü", "šžõäöü"),
)
_GARBLED = re.compile(
    r"[\x80-\x9f¤¦¨¬¯¸ƒˆ˜]"  # undefined, or never typed
    r"|[^\0-\x7f\xa0]{4}|^[À-ÖØ-öø-ÿ]{2,}$"  # another script
    r"|[a-z][À-ÖØ-ÞŠŽŒŸ]|[A-Z][ŠŽŒŸ][a-z]|[ÂÃ][\x80-\xbf]"  # inner capitals; UTF-8 in part
    r"|[^\W\d_][¡¢£¥§©«±¶¹¼½¾¿÷‚„†‡‰‹•“”]+[^\W\d_]|[^\W\d_m]³|[£¥¼½¾][a-z]{2}"  # for letters
    r"|[a-z]{2}[¹¿¾„‚]|[^\w\s]{3}"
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


def is_binary(data: bytes) -> bool:
    """By the share of control characters, of which even damaged text has few."""
    encoding = _encodings(data)[0]
    filled = data.rstrip(b"\x1a\0")
    # Text may be padded with zeros; a few odd bytes before many zeros are a binary header.
    is_text = len(filled) > 64 or re.fullmatch(rb"[\t\n\r -~]+", filled)
    start = (filled if is_text else data)[:65536]
    text = start.decode("latin-1" if encoding == "utf-8" else encoding, "replace")
    is_guessed = encoding.startswith("utf-16-")
    odd = _ODD_IN_UTF_16 if is_guessed else _CONTROLS
    return len(odd.findall(text)) > 1 + len(text) * (0.1 if is_guessed else 0.02)


def with_plain_line_ends(text: str) -> str:
    if "\r\r" in text:
        text = re.sub("(?<!\r)\r++\n", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _is_western(word: str) -> bool:
    letters = {letter for letter in word.lower() if letter.isalpha() and letter >= "ß"}
    return not _GARBLED.search(word) and any(letters <= set(alphabet) for alphabet in _ALPHABETS)


def _garbled(text: str, encoding: str) -> str:
    """Any bytes pass for Windows-1252, so its words are checked for looking Western."""
    if encoding in ("cp1252", "latin-1"):
        foreign = filterfalse(str.isascii, (found[0] for found in _WORD.finditer(text)))
        word = next(filterfalse(lru_cache(4096)(_is_western), foreign), "")
    else:
        word = "\x1b$" if "\x1b$" in text else ""  # ISO 2022 shifts its script by escapes
    if not word:
        return ""
    line = text.count("\n", 0, text.index(word)) + 1
    return (
        f"line {line}: {quoted(word)} looks garbled, as the text is neither UTF-8 nor plausibly"
        " Windows-1252; save it as UTF-8 or, in a batch, name its encoding with --encoding"
    )


def _stated_encoding(data: bytes, stated: str) -> str:
    try:
        "a".encode(stated)
    except (LookupError, ValueError):
        raise CharlimError(
            f"there is no encoding {quoted(stated)}; the usual ones are {_USUAL_ENCODINGS}"
        ) from None
    # A byte-order mark settles the encoding, and would otherwise spoil the first heading.
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), stated)


def decode_and_check(data: bytes, stated: str = "") -> tuple[str, str]:
    """The text, and a message if its encoding was guessed and looks wrong."""
    text, encoding = _decode(data, stated)
    return text, "" if stated else _garbled(text, encoding)


def decode_text(data: bytes) -> str:
    """UTF-8, UTF-16 or Windows-1252 with any line ends, as text with \\n."""
    return _decode(data, "")[0]


def _refuse_binary(data: bytes) -> None:
    if is_binary(data):
        raise CharlimError("this is a binary file, not text")


def _decode(data: bytes, stated: str) -> tuple[str, str]:
    encodings = (_stated_encoding(data, stated),) if stated else _encodings(data)
    for encoding in encodings:
        try:
            text = data.decode(encoding)
            break
        except UnicodeError as error:
            line = data[: getattr(error, "start", 0)].count(b"\n") + 1
    else:
        _refuse_binary(data)
        name = encodings[0].upper().removesuffix("-SIG")
        other = ", or it has another encoding" if stated else ""
        raise CharlimError(f"line {line}: the {name} text is damaged or cut off{other}")
    text = with_plain_line_ends(text.lstrip("\ufeff").rstrip("\x1a\0"))
    if "\0" in text:
        _refuse_binary(data)
        line = text.count("\n", 0, text.index("\0")) + 1
        raise CharlimError(f"line {line}: binary data; this is no text file, or a damaged one")
    return text, encoding
