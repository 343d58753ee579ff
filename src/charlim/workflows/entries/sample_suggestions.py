"""A proposal for `sample.inputs`, which the analyst confirms or corrects."""

import re
from collections.abc import Iterator

from charlim.core.results.result import Result
from charlim.language.units import is_time, parse_unit
from charlim.project.blocks.base import BlockRecord
from charlim.project.editing.block_keys import keys_of
from charlim.project.outline import Outline
from charlim.project.records import Symbol

_AMOUNTS = ((("kg", 1.0),), (("m", 3.0),), (("m", 2.0),))
_OF_THE_SAMPLE = re.compile(r"sample|probe|yield|ausbeute|recovery|gross|brutto|volum|mass")
_OF_THE_PROCEDURE = re.compile(
    r"background|blank|null|blind|half|halbwert|hwz|calib|kalib|standard|molar|atom|reference"
    r"|^\w*0 |^t_?(1_?2|h|[a-z]{1,2}_?[0-9]{1,3})\w* "
)


def _belongs_to_the_sample(symbol: Symbol) -> bool:
    words = f"{symbol.name} {symbol.description}".lower()
    if symbol.constant or _OF_THE_PROCEDURE.search(words):
        return False
    unit = parse_unit(symbol.unit)
    is_amount = unit is not None and unit.dimensions in _AMOUNTS
    return symbol.is_date or is_amount or is_time(symbol.unit) or bool(_OF_THE_SAMPLE.search(words))


def _block_inputs(outline: Outline, block: BlockRecord, moved: set[str]) -> Iterator[str]:
    is_background = block.may_be_background and moved and block.name.lower() not in moved
    if is_background or block.is_standard:
        return
    keys = keys_of(block)
    for key in (keys[name] for name in block.sample_keys):
        if key.value_in(outline.project) != key.field.default:
            yield str(key)


def suggested_inputs(outline: Outline, result: Result | None) -> list[str]:
    """The gross counts, dates, times, amounts and yields, and the blocks' measured data."""
    outputs = result.outputs.values() if result else ()
    moved = {name.lower() for output in outputs for name in output.moved}
    moved |= {output.signal.lower() for output in outline.outputs if output.signal}
    names = []
    for symbol in (outline.entry(name.lower()) for name in outline.input_names):
        key = symbol.name.lower()
        if key in outline.used and (key in moved or _belongs_to_the_sample(symbol)):
            names.append(symbol.name)
            # A stated number does not follow the next sample's counts.
            if key in moved and isinstance(symbol.u, float):
                names.append(f"u({symbol.name})")
    blocks = outline.project.blocks
    return names + [key for block in blocks for key in _block_inputs(outline, block, moved)]
