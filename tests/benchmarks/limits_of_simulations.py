"""Large simulations, and those just under and just over their limits, for `limits.py`."""

import numpy as np
from support import EXAMPLES, example, with_block

import charlim
from charlim import bounds
from charlim.project.blocks.fits import Count

COUNTING = str(EXAMPLES / "alpha-liquid.toml")
MANY_CORES = ["--threads", "16", "--format", "csv"]


def decay_curve(folder, rows, level):
    starts = np.linspace(0, 5e5, rows)
    counts = np.random.default_rng(1).poisson(level * (1 + 5 * 2 ** (-starts / 230580)))
    table = zip(starts.tolist(), counts.tolist(), strict=True)
    stated = with_block(example("y90-decay"), rows=tuple(Count(t, 36000.0, n) for t, n in table))
    charlim.save(stated, folder / "fit.toml")
    return ["run", str(folder / "fit.toml"), "--trials", "1000", *MANY_CORES]


def many_terms(folder, over, rows):
    """Overlapping bumps of an uncertain width, so that each trial has its own design."""
    terms = bounds.FIT_TERMS + over
    starts, centres = np.linspace(0, terms, rows), np.arange(terms) + 0.5
    means = 50 + 400 * np.exp(-((starts[:, None] - centres) ** 2) / 0.3).sum(axis=1)
    counts = np.random.default_rng(1).poisson(means)
    lines = [
        'format = 1\nequations = "y = a0 * w"\n[outputs.y]\nsignal = "a0"',
        "[symbols]\nw = { value = 2, u = 0.1 }\nb = { value = 0.3, u = 0.001 }",
        '[fits.curve]\nmethod = "plsq"\nbackground = { counts = 500, time = 1000 }\nrows = [',
        *(
            f"{{ start = {t}, time = 100, counts = {n} }},"
            for t, n in zip(starts, counts, strict=True)
        ),
        "]\n[fits.curve.terms]",
        *(f'a{k} = "exp(-(tstart - {centre})^2 / b)"' for k, centre in enumerate(centres)),
    ]
    (folder / "terms.toml").write_text("\n".join(lines))
    return ["run", str(folder / "terms.toml"), "--trials", "1000", *MANY_CORES]


def option(command, name, limit, *others):
    return lambda _, over: [command, COUNTING, name, str(limit + over), *others]


CASES = [
    (
        "Large: Monte Carlo of 10,000 rows, 1,000 trials, 16 threads",
        lambda folder, over: decay_curve(folder, bounds.BLOCK_ROWS + over, 90),
    ),
    (
        "Monte Carlo of 10,000 rows of up to 90,000 counts",
        lambda folder, over: decay_curve(folder, bounds.BLOCK_ROWS + over, 15_000),
    ),
    (
        "Large: Monte Carlo of 100 terms in 1,000 rows, 1,000 trials",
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
