"""`make limits`: the installed command just under and just over each limit of docs/limits.md.

Under a limit it must give a result, and over it one line of error, both with memory and time
capped. Give words to run only the cases that contain them.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import limits_of_files
import limits_of_models
import limits_of_simulations
from support import COMMAND

CASES = [*limits_of_files.CASES, *limits_of_models.CASES, *limits_of_simulations.CASES]
MOST_BYTES = 4_000_000_000
MOST_SECONDS = 1800  # of all threads together


class Outcome(NamedTuple):
    status: int
    seconds: float
    gigabytes: float
    errors: str


def _cap():
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))


# A child's peak memory starts at its parent's, so a small process in between takes the reading.
_METER = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(os.waitstatus_to_exitcode(status), usage.ru_maxrss)
"""


def capped(*arguments, folder=None):
    start = time.perf_counter()
    command = [sys.executable, "-c", _METER, COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=_cap, cwd=folder)
    status, peak = map(int, done.stdout.split())
    gigabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
    return Outcome(status, time.perf_counter() - start, gigabytes, done.stderr)


def attempt(make, over):
    with tempfile.TemporaryDirectory() as folder:
        return capped(*make(Path(folder), over), folder=folder)


def is_refusal(outcome):
    unclear = ("Traceback", "not enough memory")
    return outcome.status in (1, 2) and not any(words in outcome.errors for words in unclear)


def main(words):
    print("| case | just under | just over | holds |\n|---|---|---|---|")
    failures = 0
    for title, make in CASES:
        if not words or any(word in title for word in words):
            under, over = attempt(make, False), attempt(make, True)
            faults = [under] * (under.status != 0) + [over] * (not is_refusal(over))
            served = f"{under.seconds:.1f} s, {under.gigabytes:.2f} GB"
            print(f"| {title} | {served} | {over.seconds:.1f} s | {'no' if faults else 'yes'} |")
            for fault in faults:
                print(f"  status {fault.status}: {fault.errors[-300:]}", file=sys.stderr)
            sys.stdout.flush()
            failures += bool(faults)
    return int(bool(failures))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_STATE_HOME=home)
        sys.exit(main(sys.argv[1:]))
