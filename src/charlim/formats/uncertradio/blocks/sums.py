"""SumEval."""

from charlim.formats.uncertradio.blocks.calls import rewrite_calls, signal_below_each_output
from charlim.formats.uncertradio.translation import Translation
from charlim.project import numbered_calls


def translate(source: Translation, keys: list[str]) -> None:
    rewrite_calls(source, keys, "sumeval", numbered_calls.of_sum)
    signal_below_each_output(source, keys)
