"""Guards against what real terminals send: other encodings, old mouse reports, signals."""

import codecs
import contextlib
import os
import re
import signal
import termios
import time
from collections.abc import Callable, Iterator, Mapping

# ESC [ M and three bytes, which need not be text in any encoding.
_OLD_MOUSE_REPORT = re.compile(rb"\x1b\[M...", re.DOTALL)
_UNFINISHED_REPORT = re.compile(rb"\x1b\[M.{0,2}\Z", re.DOTALL)
_ALT_AND_DIGIT = re.compile(rb"\x1b([1-9])")
# Not the start of a sequence, nor Alt with a digit, Tab, Backspace or a key that edits words.
_ESCAPE_BEFORE_A_KEY = re.compile(rb"\x1b(?=[^\[O1-9\t\x08\x7fbfd])")


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start]
    return chr(byte) if byte >= 0xA0 else "", error.start + 1


codecs.register_error("charlim-latin-1", _as_latin_1)


def _spelled_out(data: bytes) -> bytes:
    """Rewrites two sequences in kitty's keyboard protocol, in which Textual cannot mistake them.

    It would take Alt+1 for a Mac's character, and lose an Esc that arrives with the next key.
    """
    data = _ESCAPE_BEFORE_A_KEY.sub(b"\x1b[27u", data)
    return _ALT_AND_DIGIT.sub(lambda digit: b"\x1b[%d;3u" % ord(digit[1]), data)


class KeyboardDecoder:
    """UTF-8, with Latin-1 for any byte that is not."""

    def __init__(self) -> None:
        self._text = codecs.getincrementaldecoder("utf-8")("charlim-latin-1")
        self._pending = b""

    def decode(self, data: bytes, final: bool = False) -> str:
        if not data and not final:  # the line is dead, whether or not the signal has come
            os.kill(os.getpid(), signal.SIGHUP)
            # It is read again at once, and a flood of signals starves their handler.
            time.sleep(0.1)
        data = _OLD_MOUSE_REPORT.sub(b"", self._pending + data)
        unfinished = _UNFINISHED_REPORT.search(data)
        cut = unfinished.start() if unfinished else len(data)
        self._pending = data[cut:]
        return self._text.decode(_spelled_out(data[:cut]), final)


def guard_keyboard() -> None:
    """Textual's driver decodes strictly, dies of one bad byte, and offers no hook but this."""
    from textual.drivers import linux_driver

    vars(linux_driver)["getincrementaldecoder"] = lambda encoding: KeyboardDecoder


@contextlib.contextmanager
def handling(handler: Callable[..., None] | signal.Handlers, *numbers: int) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def _is_in_background() -> bool:
    try:
        return os.tcgetpgrp(0) != os.getpgrp()
    except OSError:  # no shell controls this terminal
        return False


def stop_until_foreground(at_least_once: bool = False) -> None:
    """After `bg` there is no terminal to draw on. Meanwhile `kill` must be able to end us."""
    with handling(signal.SIG_DFL, signal.SIGTERM, signal.SIGHUP):
        while at_least_once or _is_in_background():
            os.kill(os.getpid(), signal.SIGSTOP)
            at_least_once = False


@contextlib.contextmanager
def keeping_modes() -> Iterator[None]:
    """An editor that is interrupted may leave the terminal without echo."""
    modes = termios.tcgetattr(0) if os.isatty(0) else None
    try:
        yield
    finally:
        if modes:
            stop_until_foreground()
            with contextlib.suppress(termios.error):
                termios.tcsetattr(0, termios.TCSANOW, modes)


def needs_ascii(environment: Mapping[str, str], utf8_mode: bool) -> bool:
    """Whether the locale is not UTF-8. Python hides a C locale by coercing it, and says so."""
    names = (environment.get(name) for name in ("LC_ALL", "LC_CTYPE", "LANG"))
    locale = next(filter(None, names), "C").lower().replace("-", "")
    asked_for = "PYTHONUTF8" in environment or "utf8" in environment.get(
        "LANG", ""
    ).lower().replace("-", "")
    coerced = utf8_mode and environment.get("LC_CTYPE") == "C.UTF-8" and not asked_for
    return "utf8" not in locale or coerced
