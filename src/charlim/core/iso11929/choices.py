"""The threshold and the limit that each other choice of the gross input would give."""

from collections.abc import Iterator
from functools import reduce
from itertools import islice
from typing import NamedTuple

import numpy as np

from charlim import bounds
from charlim.core.iso11929 import limits
from charlim.core.iso11929.behaviour import Candidate, SeveralInputs, keys_of
from charlim.core.iso11929.decision import decide
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.gross_counts import why_no_rule
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.iso11929.roles import Roles
from charlim.numerics.arrays import Array, Condition
from charlim.project.records import Output

# Another choice matters if it changes the threshold or the limit by more than this share.
_MATTERS = 0.05


class Choice(NamedTuple):
    """A gross input of the output, of a held symbol or of a sum's part, and the output's limits."""

    gross: Candidate
    threshold: Array
    limit: Array

    def differs_from(self, chosen: "Choice") -> Condition:
        def is_apart(own: Array, other: Array) -> Condition:
            is_far = abs(own - other) > _MATTERS * np.minimum(abs(own), abs(other))
            is_one_missing: Condition = np.isfinite(own) != np.isfinite(other)
            return is_far | is_one_missing

        differs = is_apart(self.threshold, chosen.threshold) | is_apart(self.limit, chosen.limit)
        return differs & np.isfinite(self.threshold)


def in_doubt(choices: list[Choice]) -> Condition:
    """Whether any choice differs from the first, which was made."""
    chosen, *others = choices
    return reduce(np.logical_or, (other.differs_from(chosen) for other in others))


def _substitutes(roles: Roles) -> Iterator[tuple[Candidate, Candidate, Candidate]]:
    """Gives a chosen candidate, its rival, and what the signal would move with that rival."""
    gross = roles.gross
    if gross is None:
        return
    for rival in roles.rivals():
        yield gross, rival, rival
    if isinstance(gross, SeveralInputs):
        for index, part in enumerate(roles.combinations[gross.key]):
            before, after = gross.parts[:index], gross.parts[index + 1 :]
            for chosen, rival, whole in _substitutes(part):
                if all(keys_of(whole).isdisjoint(keys_of(other)) for other in (*before, *after)):
                    parts = [*before, whole, *after]
                    joined = SeveralInputs(gross.measured, gross.goal, gross.combination, parts)
                    yield chosen, rival, joined


def limits_with(moved: list[Candidate], output: Output) -> tuple[Array, Array] | None:
    """None where the output's rule or a block refuses to move these."""
    if any(single.quantity.refusal_as_signal for gross in moved for single in gross.inputs):
        return None
    imagined = ImaginedMeasurements(moved[0], moved[1:])
    if output.rule == "iso":
        threshold = limits.decision_threshold(imagined)
        return threshold, limits.detection_limit(imagined, threshold)
    if why_no_rule(imagined):
        return None
    decided = decide(imagined, output, False)
    return decided.decision_threshold, decided.detection_limit


def open_choices(output: Output, figures: OutputFigures) -> list[list[Choice]]:
    """For each gross input that has rivals: the choice that was made, and then the others."""
    if figures.imagined is None:
        return []
    moved = [figures.imagined.gross, *figures.imagined.holding]
    found: dict[Candidate, list[Choice]] = {}
    for index, roles in enumerate(figures.roles):
        before, after = moved[:index], moved[index + 1 :]
        for chosen, rival, whole in islice(_substitutes(roles), bounds.RIVALS):
            is_free = all(keys_of(whole).isdisjoint(keys_of(other)) for other in (*before, *after))
            if is_free and (pair := limits_with([*before, whole, *after], output)):
                made = Choice(chosen, figures.decision_threshold, figures.detection_limit)
                found.setdefault(chosen, [made]).append(Choice(rival, *pair))
    return list(found.values())
