"""A plan in words, and the detection limit against the factor."""

import numpy as np

from charlim.core.planning import Plan, Planner
from charlim.core.results.exhibits import Plot, Series
from charlim.notices.record import open_doubts
from charlim.project.records import Project
from charlim.views.rounding import general
from charlim.views.text import printable


def plan_lines(project: Project, plan: Plan) -> list[str]:
    limit = f"{general(plan.detection_limit)} {plan.unit}".strip()
    lines = [
        f"The detection limit of {plan.output} is {limit} at a factor of {general(plan.factor)}:"
    ]
    for name, value in plan.values.items():
        symbol = project.symbol(name)
        planned = f"{general(value)} {symbol.unit}".strip()
        lines.append(f"  {name} = {planned} (now {general(value / plan.factor)})")
    return list(map(printable, lines))


def plan_text(project: Project, plan: Plan) -> str:
    """With its open doubts above the answer, where a file that keeps the answer keeps them too."""
    doubts = [printable(f"Doubt: {doubt.message}") for doubt in open_doubts(plan.notices)]
    return "\n".join([*doubts, *plan_lines(project, plan)]) + "\n"


def limit_plot(planner: Planner, target: float, factor: float | None) -> Plot:
    lowest, highest = min(factor or 1, 1) / 2, 2 * max(factor or 10, 1)
    factors = np.geomspace(lowest, highest, 80)
    series = [
        Series("limit", factors, planner.limits(factors)),
        Series("target", [lowest, highest], [target, target]),
        Series("now", [1.0], (), "marks"),
    ]
    if factor:
        series.append(Series("plan", [factor], (), "marks"))
    return Plot(f"Detection limit of {planner.output}", "factor", planner.unit or "limit", series)
