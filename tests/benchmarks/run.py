"""`make bench`: every speed as a ratio to a yardstick that is timed in the same run.

Each figure is the best of several repeats, taken in turn with its yardstick, because other load
on the machine can only ever add time. Give words to run only the rows that contain them.
"""

import os

from support import batch_text

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command sets it

import compileall
import math
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import limits
import numpy as np
from support import COMMAND, EXAMPLES, ROOT, SHARED, example, project, with_block
from terminal import Terminal

import charlim
from charlim.core.blocks.gamma.analysis import analyse
from charlim.project.blocks.fits import Count
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples

COUNTING = ROOT / "tests/cases/counting.toml"
Y90 = SHARED / "uncertradio/projects/vTI-Y90-16748_Blw_V2_EN.txp"
GENERATOR = np.random.default_rng(1)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def f():
    return min(seconds(lambda: GENERATOR.standard_normal(10**6)) for _ in range(3))


def ratio(timed, yardstick=f, repeats=7):
    pairs = [(timed(), yardstick()) for _ in range(repeats)]
    return min(own for own, _ in pairs) / min(other for _, other in pairs)


def timing(work, *arguments, **options):
    return partial(seconds, partial(work, *arguments, **options))


def process(*command):
    return timing(subprocess.run, command, stdout=subprocess.DEVNULL, check=True)


def monte_carlo(path, trials):
    stated, seeds = charlim.load(path), iter(range(100))
    return ratio(
        lambda: seconds(lambda: charlim.simulate(stated, trials, seed=next(seeds))), repeats=21
    )


def after_an_edit():
    ratios = []
    for path in sorted((SHARED / "uncertradio/projects").glob("*.txp")):
        stated = charlim.load(path)
        # A new text each time, so that the equations are parsed again.
        edits = (stated.but(equations=stated.equations + "\n" * n) for n in range(1, 9))
        ratios.append(
            ratio(lambda edits=edits: seconds(lambda: charlim.evaluate(next(edits))), repeats=3)
        )
    return statistics.median(ratios), max(ratios)


def gamma_soil():
    stated = charlim.load(ROOT / "tests/cases/gamma_soil.toml")

    def from_scratch():
        analyse.cache_clear()
        return seconds(lambda: charlim.evaluate(stated))

    return ratio(from_scratch)


def audit(stated):
    return ratio(timing(charlim.audit, stated()), repeats=3)


def cell_to_results():
    with Terminal(COUNTING) as terminal:
        terminal.wait_for(b"15.5(35)")

        def edit(value, shown):
            terminal.send(value)
            terminal.drain(0.3)
            start = len(terminal.received)
            terminal.send(b"\x1b[A")  # Up commits, and stays in the first row
            return seconds(lambda: terminal.wait_for(lambda: shown in terminal.received[start:]))

        terminal.drain(1.5)
        return ratio(
            lambda: (edit(b"0.25", b"31.0(70)") + edit(b"0.5", b"15.5(35)")) / 2, repeats=5
        )


def first_screen():
    def start():
        with Terminal(COUNTING) as terminal:
            return seconds(lambda: terminal.wait_for(b"15.5(35)"))

    return ratio(start, process(sys.executable, "-c", "import numpy, textual.app"))


def table(rows):
    path = Path(f"{rows}.csv")
    counts = GENERATOR.poisson([2591, 41782], (rows, 2))
    volumes = GENERATOR.normal(0.5, 0.02, rows)
    lines = (
        f"s{i},{n},{n0},{v:.4f}\n"
        for i, ((n, n0), v) in enumerate(zip(counts, volumes, strict=True))
    )
    path.write_text("sample,nb,n0,V\n" + "".join(lines))
    return path


def batch():
    command = [COMMAND, "batch", COUNTING, table(100_000), "-o", "results.csv"]
    return ratio(timing(subprocess.run, command, stderr=subprocess.DEVNULL, check=True), repeats=3)


def curves(count=1000):
    starts = np.linspace(0, 5e5, 9)
    for number in range(count):
        counts = GENERATOR.poisson(90 + 450 * 2 ** (-starts / 230580))
        lines = (f"{start:g},600,{n}\n" for start, n in zip(starts, counts, strict=True))
        Path(f"curve{number}.csv").write_text("start (s),time (min),counts\n" + "".join(lines))
    names = (f"s{number},curve{number}.csv\n" for number in range(count))
    Path("curves.csv").write_text("sample,rows(decay)\n" + "".join(names))
    charlim.save(example("y90-decay").but(sample=charlim.Sample()), "y90.toml")
    command = [COMMAND, "batch", "y90.toml", "curves.csv", "-o", "results.csv"]
    return ratio(timing(subprocess.run, command, stderr=subprocess.DEVNULL, check=True), repeats=2)


def served(outcome):
    assert outcome.status == 0, outcome.errors
    return outcome


def peak_gigabytes(path, trials):
    return served(limits.capped("run", path, "--trials", trials)).gigabytes


def batch_gigabytes(rows):
    return served(limits.capped("batch", COUNTING, table(rows), "-o", "results.json")).gigabytes


def large_job(title):
    """One of the cases of `make limits`, at its limit."""
    outcome = served(limits.attempt(dict(limits.CASES)[title], over=False))
    return outcome.gigabytes, outcome.seconds / f()


def with_trials(count):
    return partial(charlim.simulate, charlim.load(COUNTING), count)


def with_rows(count):
    path = table(count)

    return lambda: batch_text(Batch(Samples(charlim.load(COUNTING), path)))


def with_symbols(count):
    factors = {f"k{n}": (1, "0.1 %") for n in range(count - 2)}
    equation = f"y = (ng - n0) * {' * '.join(factors)}"
    stated = project(
        equation,
        '[outputs.y]\nsignal = "ng"',
        ng=(150, "sqrt(ng)"),
        n0=(100, "sqrt(n0)"),
        **factors,
    )
    return partial(charlim.evaluate, stated)


def with_readings(count, work=charlim.evaluate):
    starts = np.linspace(0, 5e5, count)
    counts = GENERATOR.poisson(90 + 450 * 2 ** (-starts / 230580))
    rows = tuple(
        Count(start, 36000.0, float(n)) for start, n in zip(starts.tolist(), counts, strict=True)
    )
    return partial(work, with_block(example("y90-decay"), rows=rows))


def allocated(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def tenfold(make, size):
    small, large = make(size), make(10 * size)
    return ratio(timing(large), timing(small), repeats=3), allocated(large) / allocated(small)


TENFOLD = "time ×{:.1f}, memory ×{:.1f}"
# Each job needs ×10. A fifth more allows for noise and for data that outgrow the caches.
LINEAR = [12, 12]
simulated_readings = partial(with_readings, work=partial(charlim.simulate, trials=5000))
LARGE_JOBS = {
    "Monte Carlo of a fit with 10,000 rows, 1,000 trials, 16 threads": 1,
    "Monte Carlo of 100 terms in 1,000 rows, 1,000 trials": 4,
    "Chain of 30 members, 1,000 trials": 4,
    "10,000 gamma lines, JSON": 4,
    "2,499 outputs, JSON": 4,
    "Export of a fit with 2,000 rows": 4,
}
# Only these read other people's files.
NEEDS_SHARED = ("Y-90 fit", "UncertRadio's examples")
ROWS = [
    (
        "Monte Carlo, 1e6 trials of counting.toml",
        partial(monte_carlo, COUNTING, 10**6),
        "{:.1f} F",
        [8],
    ),
    ("Monte Carlo, 1e5 trials of the Y-90 fit", partial(monte_carlo, Y90, 10**5), "{:.0f} F", [20]),
    (
        "Monte Carlo, 1e5 trials of `peak-fit`",
        partial(monte_carlo, EXAMPLES / "peak-fit.toml", 10**5),
        "{:.0f} F",
        [100],
    ),
    (
        "Results after an edit, UncertRadio's examples",
        after_an_edit,
        "median {:.2f} F, slowest {:.1f} F",
        [1, 10],
    ),
    ("Results of `gamma_soil`: two spectra, nine nuclides", gamma_soil, "{:.0f} F", [30]),
    ("Audit of counting.toml", partial(audit, partial(charlim.load, COUNTING)), "{:.0f} F", [100]),
    ("Audit of `y90-decay`", partial(audit, partial(example, "y90-decay")), "{:.0f} F", [500]),
    ("From a committed cell to redrawn results", cell_to_results, "{:.1f} F", [5]),
    ("`charlim batch`, 100,000 rows", batch, "{:.0f} F", [300]),
    ("`charlim batch`, 1,000 decay curves from 1,000 files", curves, "{:.0f} F", [1000]),
    (
        "`charlim run`, whole process",
        lambda: ratio(
            process(COMMAND, "run", COUNTING), process(sys.executable, "-c", "import numpy"), 11
        ),
        "{:.1f} × importing numpy",
        [2.5],
    ),
    ("First screen with results", first_screen, "{:.1f} × importing numpy and Textual", [2.5]),
    (
        "Peak memory, 1e7 trials of counting.toml",
        partial(peak_gigabytes, COUNTING, 10**7),
        "{:.2f} GB",
        [1],
    ),
    (
        "Peak memory, 1e6 trials of the Y-90 fit",
        partial(peak_gigabytes, Y90, 10**6),
        "{:.2f} GB",
        [1],
    ),
    *(
        (f"Peak memory, {rows:,} rows to JSON", partial(batch_gigabytes, rows), "{:.2f} GB", [0.5])
        for rows in (200_000, 600_000)
    ),
    *(
        (title, partial(large_job, title), "{:.2f} GB, {:.0f} F", [gigabytes, math.inf])
        for title, gigabytes in LARGE_JOBS.items()
    ),
    ("Tenfold trials (4e5 to 4e6)", partial(tenfold, with_trials, 400_000), TENFOLD, LINEAR),
    ("Tenfold batch rows (5,000 to 50,000)", partial(tenfold, with_rows, 5000), TENFOLD, LINEAR),
    ("Tenfold symbols (50 to 500)", partial(tenfold, with_symbols, 50), TENFOLD, LINEAR),
    ("Tenfold fit readings (50 to 500)", partial(tenfold, with_readings, 50), TENFOLD, LINEAR),
    (
        "Tenfold fit readings, Monte Carlo",
        partial(tenfold, simulated_readings, 50),
        TENFOLD,
        LINEAR,
    ),
]


def main(words):
    print(f"F = {1000 * f():.1f} ms; {os.cpu_count()} cores, {platform.machine()},", end=" ")
    print(f"Python {platform.python_version()}, numpy {np.__version__}\n")
    print("| work | measured | bar | holds |\n|---|---|---|---|")
    for title, measure, form, bars in ROWS:
        if words and not any(word in title for word in words):
            continue
        bar = re.sub(r"\.\df", "g", form).format(*bars).removesuffix(", inf F")
        if not Y90.exists() and any(part in title for part in NEEDS_SHARED):
            print(f"| {title} | needs UncertRadio's projects in ../shared | {bar} | |")
            continue
        found = np.atleast_1d(measure())
        holds = "yes" if all(found <= bars) else "no"
        print(f"| {title} | {form.format(*found)} | {bar} | {holds} |", flush=True)


if __name__ == "__main__":
    # An installed package is compiled; a checkout need not be.
    compileall.compile_dir(Path(charlim.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ.update(XDG_CONFIG_HOME=folder, XDG_STATE_HOME=folder)
        main(sys.argv[1:])
