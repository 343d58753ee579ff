"""A fit's data and covariance matrix as files for R's lm.gls."""

from collections.abc import Iterable

import numpy as np

from charlim import bounds
from charlim.core.fitting.unfolding import Unfolding
from charlim.core.model.graph import State

_SCRIPT = """library(MASS)
covmat <- read.table("covmat1.txt")
data <- read.table("data1.txt")
res <- lm.gls(formula = y ~ {terms} - 1, data = data, W = covmat, inverse = TRUE)
summary.lm(res)
# The uncertainties alone; use this for covmat2.txt and data2.txt, which have no scatter:
X <- as.matrix(data[-1]); sqrt(diag(solve(t(X) %*% solve(as.matrix(covmat)) %*% X)))
"""


def _line(numbers: Iterable[float]) -> str:
    floats = tuple(np.array(numbers).tolist())
    return " ".join(["%.15e"] * len(floats)) % floats + "\n"


def _plain(text: str) -> str:
    """One line without control characters."""
    return " ".join("".join(one if one.isprintable() else " " for one in text).split())


def files_for_r(
    unfolding: Unfolding, measured: State, at_threshold: State | None
) -> dict[str, str]:
    """Case 1 is the measurement; case 2 the noise-free data at a true value of zero."""
    record = measured.model.outline.project.block(unfolding.owner.name)
    defined = [*record.defines(), *unfolding.columns]
    # UncertRadio's names, X1, X2, ..., count omitted terms too.
    order = list(dict.fromkeys(defined))
    labels = [f"X{order.index(name) + 1}" for name in unfolding.columns]
    title = measured.model.outline.project.title
    summary = [
        f"Project: {_plain(title)}\nFit: {_plain(unfolding.owner.name)}\n"
        f"Method: {unfolding.method.name.upper()}\n"
    ]
    files = {}
    for case, state, what in (
        (1, measured, "measured value"),
        (2, at_threshold, "decision threshold"),
    ):
        if state is None:
            continue
        solved = unfolding.solved(state)
        fit = solved.fit
        if len(fit.rates) > bounds.EXPORTED_ROWS:  # the matrix takes 22 bytes times their square
            raise unfolding.owner.refusal(
                f"too many rows to export: {len(fit.rates):,}; the limit is"
                f" {bounds.EXPORTED_ROWS:,}"
            )
        columns = np.asarray(fit.matrix.columns)[..., 0]
        data = (fit.rates - fit.background_rates)[:, 0] - columns[fit.fitted :].sum(axis=0)
        rows = np.vstack([data, columns[: fit.fitted]]).T
        matrix = files[f"covmat{case}.txt"] = "".join(map(_line, fit.solution.covariance.dense()))
        table = files[f"data{case}.txt"] = f"y {' '.join(labels)}\n" + "".join(
            f"{number} {_line(row)}" for number, row in enumerate(rows, 1)
        )
        summary.append(
            f"\nCase {case}: {what}\nBlank rate: {columns[-1, 0]:.10e}\n"
            f"First background rate: {fit.background_rates[0, 0]:.10e}\n"
            f"Covariance matrix:\n{matrix}Data:\n{table}Coefficients and their uncertainties:\n"
        )
        spreads = np.sqrt(fit.solution.coefficient_covariance[..., 0].diagonal())
        for label, name, *numbers in zip(
            labels, unfolding.columns, fit.coefficients[:, 0], spreads, strict=True
        ):
            summary.append(f"{label} ({_plain(name)}) {_line(numbers)}")
        if freedom := len(data) - fit.fitted:
            chi_square = (fit.solution.data * solved.multipliers).sum()
            summary.append(f"Reduced chi-square: {chi_square / freedom:.10e}\n")
    files["URExport-to-R.txt"] = "".join(summary)
    files["fit.R"] = _SCRIPT.format(terms=" + ".join(labels))
    return files
