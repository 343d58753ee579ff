"""The doubt that another gross input would give another threshold or limit."""

from collections.abc import Iterator

from charlim.core.iso11929.addition import AddedInputs
from charlim.core.iso11929.behaviour import Candidate, SeveralInputs
from charlim.core.iso11929.choices import in_doubt, open_choices
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.model.rows import rows_where
from charlim.errors import Place, listing
from charlim.notices import of_signals
from charlim.notices.record import RowNotice
from charlim.project.records import Output


def what_to_type(gross: Candidate, output: Output) -> str:
    """The statement that makes this the gross input."""
    if isinstance(gross, AddedInputs):
        return listing(gross.equations_with_sum().values())
    if isinstance(gross, SeveralInputs) and not gross.has_symbol:
        return f"a symbol for the sum or the mean in {gross.name}, as the signal"
    model = gross.measured.model
    goal = model.quantities[gross.goal].name
    if gross.goal == output.name.lower():
        return f'signal = "{gross.name}"'
    if any(hold.name.lower() == gross.goal for hold in output.hold):
        return f'hold = {{ {goal} = "{gross.name}" }}'
    subject = goal if gross.goal in model.outline.spellings else f"a symbol for {goal}"
    return f'signal = "{gross.name}" with {subject} as an output'


def ambiguous_gross_input(output: Output, figures: OutputFigures) -> Iterator[RowNotice]:
    place = Place("outputs", output.name, field="signal")
    for choices in open_choices(output, figures):
        numbers = [(number, ".4g") for choice in choices for number in choice[1:]]
        names, cure = [choice.gross.name for choice in choices], ""
        for rows, *texts in rows_where(in_doubt(choices), *numbers):
            cure = cure or listing((what_to_type(one.gross, output) for one in choices), "or")
            shown = ["none" if text == "nan" else text for text in texts]
            (_, threshold, limit), *others = zip(names, shown[::2], shown[1::2], strict=True)
            rivals = ", ".join("{} would give {} and {}".format(*other) for other in others)
            message = (
                f"the gross input of {output.name} is ambiguous: {names[0]} is moved, which gives"
                f" the threshold {threshold} and the limit {limit}, but {rivals}; say what the"
                f" sample's activity raises, with {cure}"
            )
            yield RowNotice(of_signals.AMBIGUOUS_GROSS_INPUT(message, place, output.name), rows)
