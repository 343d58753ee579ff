"""`KEY(BLOCK)`, perhaps with a unit, as a batch's heading or as the name after `--set`."""

import re
from collections.abc import Collection
from typing import NamedTuple

from msgspec import inspect

from charlim.errors import CharlimError, nearest, quoted
from charlim.language.coverage_factors import without_coverage_factor
from charlim.language.headings import holds_separator, split_heading, squashed
from charlim.language.units import is_time
from charlim.project.editing.assignments import identity
from charlim.project.editing.block_keys import BlockKey, block_key, find_key, keys_of
from charlim.project.fields import Record, fields_of
from charlim.project.outline import Outline
from charlim.project.records import Project

_HEADING = re.compile(r"\s*(?P<name>(?P<key>[\w.]+)\s*\(\s*(?P<block>\w+)\s*\))(?P<rest>.*)")


class BlockColumn(NamedTuple):
    key: BlockKey
    unit: str = ""  # of its bare numbers

    def __str__(self) -> str:
        return str(self.key)

    @property
    def row_class(self) -> type[Record] | None:
        item = self.key.field.item
        return item.record_class if item else None

    @property
    def takes_file(self) -> bool:
        return self.key.is_table or self.key.is_spectrum

    @property
    def takes_numbers(self) -> bool:
        """A table of one column."""
        return self.row_class is not None and len(fields_of(self.row_class)) == 1

    @property
    def holds_counts(self) -> bool:
        """A table of counts, in which only times have a unit."""
        return self.row_class is not None and "bg_time" in fields_of(self.row_class)

    @property
    def may_change_units(self) -> bool:
        """It states a unit, or rows that define symbols."""
        is_named = self.row_class is not None and "name" in fields_of(self.row_class)
        return is_named or "unit" in self.key.key


def names_a_block_key(project: Project, heading: str) -> bool:
    """Not if it is the start of a line that was split at the wrong separator."""
    match = _HEADING.fullmatch(heading)
    return bool(match and project.block(match["block"]) and not holds_separator(match["rest"]))


def find_block_column(outline: Outline, heading: str) -> BlockColumn | None:
    """None if the heading names no block."""
    match = _HEADING.fullmatch(heading)
    if not match or not (block := outline.project.block(match["block"])):
        return None
    name = match["key"].lower()
    if name in outline.spellings and not find_key(block, name):
        return None  # an input, in a unit that is spelt like a block
    key = block_key(outline.project, match["name"])
    if not key:
        return None
    bare, unit = split_heading(f"key {match['rest']}")
    column = BlockColumn(key, unit or bare.removeprefix("key").strip())
    if (unit and bare != "key") or without_coverage_factor(heading)[1]:
        raise CharlimError(f"only a unit may follow {key}, not {quoted(match['rest'].strip())}")
    is_number = key.field.type_of(inspect.FloatType) is not None
    is_time_of_rows = column.holds_counts and is_time(column.unit)
    if column.unit and not (is_number or column.takes_numbers or is_time_of_rows):
        where = "; state the units in the file's headings" if key.is_table else ""
        raise CharlimError(f"{key} takes no unit{where}")
    return column


def nearly_named_key(project: Project, heading: str, given: Collection[str]) -> str:
    """The key, not among those given, that a heading seems meant for; empty if there is none."""
    exact: dict[str, str] = {}
    full: dict[str, str] = {}
    for block in project.blocks:
        keys = keys_of(block).values()
        data = next(key for key in keys if BlockColumn(key).takes_file)
        for key in (key for key in keys if identity(key) not in given):
            short = key.key.partition(".")[0]
            names = [key.key, key.field.label]
            if find_key(block, short) == key:
                names.append(short)
            for name in (*names, *([block.name] if key == data else [])):
                exact.setdefault(squashed(name), str(key))
            for name in names:
                full[squashed(name + block.name)] = full[squashed(block.name + name)] = str(key)
    for name in map(squashed, (heading, split_heading(heading)[0])):
        if near := nearest(name, full, 0.85):
            return full[near]
        if name in exact:
            return exact[name]
    return ""
