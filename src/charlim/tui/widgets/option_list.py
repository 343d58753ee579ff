"""Options as aligned lines, for dialogs and for the list of completions."""

from collections.abc import Sequence
from itertools import zip_longest

from charlim.tui.lines import Line
from charlim.tui.questions import Option
from charlim.views.text import fitted, printable, width_of

_NARROWEST_DETAIL = 24


def natural_width(options: Sequence[Option]) -> int:
    labels = max((width_of(one.label) for one in options), default=0)
    return labels + max((width_of(one.detail) for one in options), default=0) + 4


def option_lines(
    shown: Sequence[Option],
    chosen: Option | None,
    width: int,
    everything: Sequence[Option],
    remarks: Sequence[str] = (),
    remark_width: int = 0,
) -> list[Line]:
    """The columns fit `everything`, so that they stay still while the list is filtered."""
    longest = max((width_of(one.label) + 2 for one in everything), default=0)
    remark_width = (
        min(remark_width, max(width - 2 - longest, min(3 * remark_width // 4, 3 * width // 4)))
        if remarks
        else 0
    )
    room = width - 2 - remark_width
    details = min(max((width_of(one.detail) for one in everything), default=0), room // 3)
    if remarks and room - longest < _NARROWEST_DETAIL:
        details = 0
    labels = min(longest, room - details) if details or remarks else room
    lines = []
    for option, remark in zip_longest(shown, remarks, fillvalue=None):
        assert option
        is_chosen = option is chosen
        pieces = [
            (f"{'›' if is_chosen else ' '} {fitted(printable(option.label), labels)}", ""),
            (fitted(f" {printable(remark or '')}", remark_width), ""),
            (fitted(printable(option.detail), room - labels), "muted"),
        ]
        lines.append([(text, "accent reverse" if is_chosen else style) for text, style in pieces])
    return lines
