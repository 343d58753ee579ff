"""Odd paths, closed streams, a system at its limits, and signals."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import COMMAND, EXAMPLES, example, run, with_block
from terminal import Terminal

import charlim
from charlim.workflows.reports.single_run import render

ALPHA = EXAMPLES / "alpha-liquid.toml"
HOMELESS = (
    sys.executable,
    "-c",
    "import pwd, charlim.cli\npwd.getpwuid = {}.__getitem__\ncharlim.cli.main()",
)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "tilde.toml"], "no home folder for '~nobody-here'"),
        (["run", ALPHA, "-o", "loop"], "loop: cannot write: too many levels"),
        (["convert", ALPHA, "loop/p.toml"], "too many levels"),
        (["examples", "alpha-liquid", "loop"], "exists already"),
    ],
)
def test_paths_that_lead_nowhere(arguments, cause):
    os.symlink("loop", "loop")
    stated = with_block(example("peak-sum"), file="~nobody-here/x")
    charlim.save(stated.but(origin=stated.origin.but(path="")), "tilde.toml")
    done = run(*arguments)
    assert (done.returncode, cause in done.stderr, os.readlink("loop")) == (1, True, "loop")


def test_a_spectrum_in_the_home_folder_keeps_its_name_when_the_project_moves():
    saved = charlim.save(with_block(example("peak-sum"), file="~/x.spe"), "p.toml")
    assert saved.project.blocks[0].file == "~/x.spe"


def test_without_a_home_folder(monkeypatch):
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME"):
        monkeypatch.delenv(name, raising=False)
    assert b"c = 15.5(35)" in subprocess.check_output([*HOMELESS, "run", ALPHA])
    done = subprocess.run([*HOMELESS, "paths"], capture_output=True, text=True)
    assert (done.returncode, done.stderr[:30]) == (1, "error: there is no home folder")
    with Terminal(ALPHA, command=HOMELESS) as terminal:
        terminal.wait_for("c = 15.5(35)")
        terminal.send(b"0.25\r")
        terminal.wait_for("cannot be kept for recovery")
    assert not os.listdir()


def test_closed_streams():
    for arguments in (["paths"], ["--version"]):
        done = run(*arguments, preexec_fn=lambda: os.close(1))
        assert (done.returncode, done.stderr[:6], done.stderr.count("\n")) == (1, "error:", 1)
    done = run("run", ALPHA, "--format", "csv", "--set", "u(V)=1", preexec_fn=lambda: os.close(2))
    assert (done.returncode, len(done.stdout.splitlines())) == (0, 2)


def deny_threads():
    """No thread's stack fits. A limit on their number would not bind root."""
    resource.setrlimit(resource.RLIMIT_STACK, (2**36, 2**36))
    resource.setrlimit(resource.RLIMIT_AS, (2**35, 2**35))


def test_without_threads():
    arguments = ["run", ALPHA, "--trials", 1000, "--format", "csv"]
    done = run(*arguments, preexec_fn=deny_threads)
    assert "no more threads" in done.stderr
    remark = "Monte Carlo: the system allows no more threads, so it ran on one | "
    with_threads = render(charlim.simulate(charlim.load(ALPHA), 1000), "csv")
    assert done.stdout.replace(remark, "") == with_threads
    shell = ("sh", "-c", 'ulimit -s 67108864; ulimit -v 33554432; exec "$0"', COMMAND)
    with Terminal(command=shell) as terminal:
        assert terminal.status() == 1
        assert terminal.received.startswith(b"error: the system allows no more threads")


def test_the_option_and_then_the_setting_limit_the_threads(config_folder):
    (config_folder / "config.toml").write_text("threads = 1")
    arguments = ["run", ALPHA, "--trials", 1000, "--format", "csv"]
    assert "no more threads" not in run(*arguments, preexec_fn=deny_threads).stderr
    assert "no more threads" in run(*arguments, "--threads", 2, preexec_fn=deny_threads).stderr
    (config_folder / "config.toml").write_text("threads = 0")
    assert "threads cannot be '0'" in run(*arguments).stderr


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL, "a worker dies"])
def test_no_worker_is_left(ending):
    Path("t.csv").write_text("nb\n" + "2591\n" * 8)
    options = ["--trials", "1e6", "--runs", "1000", "--jobs", "2", "-o", "r.csv"]
    command = [COMMAND, "batch", ALPHA, "t.csv", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as program:
        try:
            children = Path(f"/proc/{program.pid}/task/{program.pid}/children")
            wait_until(lambda: len(children.read_text().split()) == 2)
            workers = list(map(int, children.read_text().split()))
            wait_until(lambda: all("numpy" in Path(f"/proc/{w}/maps").read_text() for w in workers))
            if ending == "a worker dies":
                os.kill(workers[0], signal.SIGKILL)
                assert program.wait(30) == 1
            else:
                program.send_signal(ending)
                assert program.wait(30) == -ending
            if ending == signal.SIGKILL:
                wait_until(lambda: not any(map(is_running, workers)))
            assert not any(map(is_running, workers))
            assert "Traceback" not in program.stderr.read()
        finally:
            program.kill()
    assert os.listdir() == ["t.csv"]
