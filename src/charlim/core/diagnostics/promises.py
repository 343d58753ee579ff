"""Where a verdict or an interval would promise more than the measurement holds."""

from collections.abc import Iterator

import numpy as np

from charlim.core.diagnostics.rules import counting_slope
from charlim.core.gum.conformity import Tolerance
from charlim.core.gum.degrees_of_freedom import student_factor, welch_satterthwaite
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.model.freedom_groups import groups_of_output
from charlim.core.model.graph import State
from charlim.core.model.rows import rows_where
from charlim.errors import Place
from charlim.notices import of_models
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import ZERO, any_true, scalar
from charlim.numerics.probability import distribution_function, quantile
from charlim.project.records import Output

# A real risk matters if it exceeds the stated one by half, as for the false positives.
_RELATIVE_EXCESS = 0.5
_NOTABLY_WIDER = 1.1


def about_promises(state: State, output: Output, figures: OutputFigures) -> Iterator[RowNotice]:
    name = output.name
    for (rows,) in rows_where(figures.determined == 0):
        message = f"{name} is not determined: it divides by a result that is not recognised"
        yield RowNotice(of_models.NOT_DETERMINED(message, Place("outputs", name), name), rows)
    if output.lower_limit is not None:
        place = Place("outputs", name, field="lower_limit")
        for (rows,) in rows_where((figures.detected == 0) & (figures.value >= output.lower_limit)):
            message = (
                f"the effect in {name} is not recognised, so this measurement does not show that"
                " it keeps its lower limit; count for longer"
            )
            yield RowNotice(of_models.LOWER_LIMIT_NOT_SHOWN(message, place, name), rows)
    if output.has_tolerance_limits and figures.imagined:
        yield from _approximate_risk(figures.imagined, output)
    if state.model.correlations and any_true(figures.freedom.effective < np.inf):
        yield from _unlike_freedoms(state, output, figures)


def _approximate_risk(imagined: ImaginedMeasurements, output: Output) -> Iterator[RowNotice]:
    """A count that is low by chance has a low u too, and so passes too easily.

    The result that just decides lies d below the limit T, where d² = k² (ũ²(T) - b d).
    """
    tolerance = Tolerance.of(output)
    # Relaxed acceptance stakes its risk on results below a lower limit.
    limit = tolerance.lower if tolerance.acceptance == "relaxed" else tolerance.upper
    if limit is None or limit.value <= 0 or imagined.interpolations:
        return
    reach, stated = scalar(limit.value), tolerance.allowed_tail
    at_limit = imagined.uncertainty_at(reach)
    slope = counting_slope(imagined, reach, (imagined.uncertainty_at(ZERO) ** 2, at_limit**2))
    k = -quantile(scalar(stated))
    distance = np.hypot(k * k * slope / 2, k * at_limit) - k * k * slope / 2
    real = distribution_function(-distance / at_limit)
    for rows, percent in rows_where(real > (1 + _RELATIVE_EXCESS) * stated, (100 * real, ".2g")):
        message = (
            f"with so few counts the risk of {100 * stated:.3g} % is only approximate: for"
            f" {output.name} at its limit, it is nearer {percent} %; charlim audit shows the"
            " real coverage"
        )
        place = Place("outputs", output.name, field="risk")
        yield RowNotice(of_models.APPROXIMATE_RISK(message, place, output.name), rows)


def _unlike_freedoms(state: State, output: Output, figures: OutputFigures) -> Iterator[RowNotice]:
    key = output.name.lower()
    fewest = welch_satterthwaite(state, key, groups_of_output(state, key, joins_all=True))
    cautious = student_factor(figures.freedom._replace(effective=fewest), figures.settings)
    used = figures.student_factor
    for rows, low, high in rows_where(
        cautious > _NOTABLY_WIDER * used, (used, ".3g"), (cautious, ".3g")
    ):
        message = (
            f"correlated inputs of {output.name} differ widely in their degrees of freedom, for"
            f" which no formula holds; Student's factor is taken as {low}, but may be up to {high}"
        )
        notice = of_models.UNLIKE_DEGREES_OF_FREEDOM(message, Place("covariances"), output.name)
        yield RowNotice(notice, rows)
