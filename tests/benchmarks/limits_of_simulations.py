"""Large simulations, and those just under and just over their limits, for `limits.py`."""

import numpy as np
from support import EXAMPLES

from charlim import bounds

COUNTING = str(EXAMPLES / "alpha-liquid.toml")
MANY_CORES = ["--threads", "16", "--format", "csv"]


def simulated_fit(folder, starts, means, terms):
    """`b` is uncertain, so that each trial has its own design."""
    counts = np.random.default_rng(1).poisson(50 + means)
    rows = zip(starts, counts, strict=True)
    lines = [
        'format = 1\nequations = "y = a0 * w"\n[outputs.y]\nsignal = "a0"',
        "[symbols]\nw = { value = 2, u = 0.1 }\nb = { value = 0.3, u = 0.001 }",
        '[fits.curve]\nmethod = "plsq"\nbackground = { counts = 500, time = 1000 }\nrows = [',
        *(f"{{ start = {start}, time = 100, counts = {count} }}," for start, count in rows),
        "]\n[fits.curve.terms]",
        *(f'a{k} = "{term}"' for k, term in enumerate(terms)),
    ]
    (folder / "fit.toml").write_text("\n".join(lines))
    return ["run", str(folder / "fit.toml"), "--trials", "1000", *MANY_CORES]


def decay_curve(folder, rows, level):
    starts = np.linspace(0, 1, rows)
    return simulated_fit(folder, starts, level * np.exp(-starts / 0.3), ["exp(-tstart / b)"])


def many_terms(folder, over, rows):
    centres = np.arange(bounds.FIT_TERMS + over) + 0.5
    starts = np.linspace(0, len(centres), rows)
    means = 400 * np.exp(-((starts[:, None] - centres) ** 2) / 0.3).sum(axis=1)
    return simulated_fit(folder, starts, means, [f"exp(-(tstart - {c})^2 / b)" for c in centres])


def option(command, name, limit, *others):
    return lambda _, over: [command, COUNTING, name, str(limit + over), *others]


CASES = [
    (
        "Monte Carlo of a fit with 10,000 rows, 1,000 trials, 16 threads",
        lambda folder, over: decay_curve(folder, bounds.BLOCK_ROWS + over, 450),
    ),
    (
        "Monte Carlo of 10,000 rows of up to 90,000 counts",
        lambda folder, over: decay_curve(folder, bounds.BLOCK_ROWS + over, 90_000),
    ),
    (
        "Monte Carlo of 100 terms in 1,000 rows, 1,000 trials",
        lambda folder, over: many_terms(folder, over, 1000),
    ),
    (
        "Monte Carlo of 100 terms in 10,000 rows, 1,000 trials",
        lambda folder, over: many_terms(folder, over, bounds.BLOCK_ROWS),
    ),
    ("Trials a run", option("run", "--trials", bounds.TRIALS, *MANY_CORES)),
    ("Runs", option("run", "--runs", bounds.RUNS, "--trials", "10000")),
    ("An audit's trials", option("audit", "--trials", bounds.AUDIT_TRIALS)),
]
