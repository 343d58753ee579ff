import base64
import os
import re
import shutil
import signal
import subprocess
import sys
import termios
import time

import pytest
from support import COMMAND, EXAMPLES
from terminal import Terminal

import charlim

ALPHA = EXAMPLES / "alpha-liquid.toml"
RESULT, DOUBLED = "c = 15.5(35)", "c = 31.0(70)"
QUIT, SAVE, F5 = b"\x11", b"\x13", b"\x1b[15~"


def test_it_starts_idles_in_silence_redraws_little_and_quits():
    with Terminal(ALPHA) as terminal:
        terminal.wait_for(RESULT)
        terminal.drain(2)
        first_screen = len(terminal.received)
        assert terminal.read(1.5) == b""
        terminal.send(b"\x1b[B")
        assert 0 < len(terminal.drain()) < first_screen / 4
        terminal.send(b"1")  # the cell's input line appears
        assert 0 < len(terminal.drain()) < first_screen / 4
        terminal.send(b"\x1b")
        assert 0 < len(terminal.drain()) < first_screen / 4
        terminal.send(QUIT)
        assert terminal.status() == 0


@pytest.mark.parametrize("data", [b"\xb5g", b"\x1b[MC\x84%", b"\xff\xfe\xc3"])
def test_bytes_that_are_not_utf_8(data):
    with Terminal(ALPHA) as terminal:
        terminal.wait_for(RESULT)
        terminal.send(b"0.25\r" + b"\x1b[C" * 6 + data + b"!\r" + SAVE + b"p\r")
        terminal.wait_for("p.toml is saved")
    saved = charlim.load("p.toml")
    assert saved.symbol("V").value == 0.25
    assert (
        saved.symbol("eps").description == ("" if b"[M" in data else data.decode("latin-1")) + "!"
    )


@pytest.mark.parametrize("ending", ["hang-up", signal.SIGKILL, signal.SIGTERM])
def test_unsaved_work_is_offered_at_the_next_start(ending, tmp_path, own_folders):
    shutil.copyfile(ALPHA, tmp_path / "own.toml")
    journals = own_folders / "state/charlim/recovery"
    with Terminal("own.toml") as terminal:
        terminal.wait_for(RESULT)
        terminal.send(b"0.25\r")
        terminal.wait_for(lambda: list(journals.glob("*.json")))
        if ending == "hang-up":
            with Terminal() as second:  # work that is still open elsewhere is not offered
                second.wait_for("New project")
            terminal.hang_up()
        else:
            terminal.process.send_signal(ending)
        assert terminal.process.wait(20) != 0
    with Terminal() as terminal:
        terminal.wait_for("Unsaved work on own.toml")
        terminal.send(b"decay\r")  # typed for the start screen; its d must not discard the work
        terminal.wait_for(DOUBLED)
        terminal.send(SAVE + QUIT)
        assert terminal.status() == 0
    assert charlim.load("own.toml").symbol("V").value == 0.25
    assert not list(journals.iterdir())


def test_an_unexpected_exception_keeps_the_work():
    code = (
        "import charlim.cli, charlim.tui.workbench as w\nw.Workbench.step ="
        " None\ncharlim.cli.main()"
    )
    with Terminal(ALPHA, command=(sys.executable, "-c", code)) as terminal:
        terminal.wait_for(RESULT)
        terminal.send(b"0.25\r\t")
        assert terminal.status() == 1
        assert b"unexpected error" in terminal.received
        assert b"Traceback" not in terminal.received
    with Terminal() as terminal:
        terminal.wait_for("Unsaved work")


@pytest.mark.parametrize("environment", [{"LC_ALL": "C"}, {"LANG": "C"}, {"LANG": None}], ids=str)
def test_the_c_locale_gets_ascii(environment):
    with Terminal(ALPHA, **environment) as terminal:
        terminal.wait_for(RESULT)
        terminal.send(F5)
        terminal.wait_for("c as measured")
        assert terminal.received.isascii()


@pytest.mark.parametrize(
    ("environment", "forbidden"),
    [({"NO_COLOR": "1"}, rb"[34][0-8]|9[0-7]|10[0-7]"), ({"TERM": "xterm"}, rb"[34]8")],
)
def test_few_colours_or_none(environment, forbidden):
    with Terminal(ALPHA, **environment) as terminal:
        terminal.wait_for(RESULT)
        terminal.send(F5)
        terminal.wait_for("c as measured")
        codes = {
            code
            for group in re.findall(rb"\x1b\[([\d;]*)m", terminal.received)
            for code in group.split(b";")
        }
    assert b"7" in codes  # the cursor shows in reverse
    assert not [code for code in codes if re.fullmatch(forbidden, code)]


def test_a_copied_result_goes_out_by_osc_52():
    with Terminal(ALPHA) as terminal:
        terminal.wait_for(RESULT)
        terminal.send(b"\t\t\x03")
        terminal.wait_for("Copied")
        copied = re.search(rb"\x1b\]52;c;([\w+/=]+)", terminal.received).group(1)
    assert base64.b64decode(copied).startswith(b"c = 15.5(35) Bq/L; decision threshold 2.38")


@pytest.mark.skipif(not shutil.which("tmux"), reason="tmux is not installed")
def test_a_copied_result_reaches_the_buffer_of_tmux(own_folders):
    def tmux(*arguments):
        command = ["tmux", "-f", "/dev/null", "-S", str(own_folders / "s"), *arguments]
        return subprocess.run(command, capture_output=True, text=True).stdout

    def wait_for(*arguments):
        deadline = time.monotonic() + 30
        while RESULT not in tmux(*arguments):
            assert time.monotonic() < deadline
            time.sleep(0.1)

    try:
        tmux("new-session", "-d", "-x", "80", "-y", "24", COMMAND, str(ALPHA))
        tmux("set", "-s", "set-clipboard", "on")
        wait_for("capture-pane", "-p")
        tmux("send-keys", "Tab", "Tab", "C-c")
        wait_for("show-buffer")
    finally:
        tmux("kill-server")


def test_monte_carlo_shows_a_progress_bar_on_a_terminal():
    with Terminal("run", ALPHA, "--trials", "2e6") as terminal:
        assert terminal.status() == 0
        assert re.search(rb"Monte Carlo .*\d%", terminal.received)


def test_ctrl_c_in_the_editor_ends_only_the_editor():
    with Terminal(ALPHA, EDITOR="sh -c 'stty -echo; echo editing now; exec sleep 60'") as terminal:
        terminal.wait_for(RESULT)
        terminal.send(b"\x1bOS")
        terminal.wait_for(b"editing now")
        terminal.send(b"\x03")
        terminal.wait_for("The editor was interrupted")
        terminal.send(QUIT)
        assert terminal.status() == 0
        assert termios.tcgetattr(terminal.line)[3] & termios.ECHO


def test_the_screen_is_redrawn_after_a_stop():
    with Terminal(ALPHA) as terminal:
        terminal.wait_for(RESULT)
        for stop in (signal.SIGTSTP, signal.SIGSTOP):
            terminal.process.send_signal(stop)
            terminal.wait_for(
                lambda: os.waitid(os.P_PID, terminal.process.pid, os.WSTOPPED | os.WNOHANG)
            )
            terminal.drain(0)
            terminal.received += b"\x1b[2J"  # as the shell would write over it
            assert RESULT not in terminal.screen
            terminal.process.send_signal(signal.SIGCONT)
            terminal.wait_for(RESULT)
        terminal.send(b"0.25\r")
        terminal.wait_for(DOUBLED)
