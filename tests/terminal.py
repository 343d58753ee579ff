"""The installed program in a real pseudo-terminal, with an emulator to read its screen."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import termios
import time

import pyte
from support import COMMAND


class Terminal:
    def __init__(self, *arguments, command=(COMMAND,), size=(80, 24), **environment):
        self.line, other_end = pty.openpty()
        fcntl.ioctl(other_end, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
        inherited = {
            k: v
            for k, v in os.environ.items()
            if not k.startswith(("LC_", "LANG", "COLOR", "COLUMNS", "LINES"))
        }
        environment = inherited | {"TERM": "xterm-256color", "LANG": "C.UTF-8"} | environment
        self.process = subprocess.Popen(
            [*command, *map(str, arguments)],
            stdin=other_end,
            stdout=other_end,
            stderr=other_end,
            env={name: value for name, value in environment.items() if value is not None},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(other_end)
        self.received = b""
        self._screen = pyte.Screen(*size)
        self._stream, self._fed = pyte.ByteStream(self._screen), 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        if self.line is not None:
            self.hang_up()

    def hang_up(self):
        os.close(self.line)
        self.line = None

    def send(self, data):
        os.write(self.line, data)

    def read(self, seconds):
        """What arrives next; nothing if the line stays quiet for that long."""
        try:
            data = (
                os.read(self.line, 1 << 16)
                if select.select([self.line], [], [], seconds)[0]
                else b""
            )
        except OSError:  # the program has ended
            data = b""
        self.received += data
        return data

    def drain(self, quiet=0.7):
        return b"".join(iter(lambda: self.read(quiet), b""))

    @property
    def screen(self):
        self._stream.feed(self.received[self._fed :])
        self._fed = len(self.received)
        return "\n".join(self._screen.display)

    def wait_for(self, wanted):
        """Text on the screen, bytes on the line, or a condition."""
        deadline = time.monotonic() + 30
        while not (
            wanted()
            if callable(wanted)
            else wanted in (self.screen if isinstance(wanted, str) else self.received)
        ):
            assert time.monotonic() < deadline, f"{wanted!r} never came:\n{self.screen}"
            self.read(0.05)

    def status(self):
        self.wait_for(lambda: self.process.poll() is not None)
        self.drain(0)
        return self.process.returncode
