"""The input that another sample would change, for an output that names no signal.

An acceptance limit is the result of another sample, and needs the uncertainty that it would have.
"""

from collections.abc import Iterator

from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.iso11929.imagined import ImaginedMeasurements, roles_for
from charlim.core.model.graph import State
from charlim.errors import CharlimError
from charlim.project.records import Output

# An input that makes less of the result than this share is a correction, and not the reading.
_LEAST_SHARE = 0.5


def _by_likelihood(state: State, goal: str) -> Iterator[str]:
    """A sample's input first, then a count or a block's data, then the most precise input.

    A reading is exact or precise, whereas its calibration factors carry the uncertainty.
    """
    model, outline = state.model, state.model.outline
    of_sample = {name.strip().lower() for name in outline.project.sample.inputs}
    ranks = {}
    for key, slope in state.sensitivities(goal).items():
        if key not in outline.spellings or outline.kind(key) == "computed" or key in outline.dates:
            continue
        value = state.value(key)
        if (
            not slope * value > _LEAST_SHARE * max(float(state.value(goal)), 0)
            or outline.entry(key).constant
        ):
            continue
        is_data = key in outline.owners or SingleInput(state, goal, model.inputs[key]).is_count
        ranks[key] = (key not in of_sample, not is_data, state.uncertainty(key) / abs(value), key)
    return iter(sorted(ranks, key=ranks.__getitem__))


def other_samples(state: State, output: Output) -> ImaginedMeasurements | None:
    """The measurements that would give other results; None if no input stands for the sample."""
    for key in _by_likelihood(state, output.name.lower()):
        try:
            roles = roles_for(state, output.but(signal=key, hold=()))
            if imagined := ImaginedMeasurements.from_roles(roles):
                return imagined
        except CharlimError:
            continue  # it cannot be a signal
    return None
