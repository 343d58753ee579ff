"""`KEY(BLOCK)`: a block's data or one of its options, named as an input is."""

import re
from typing import Any, NamedTuple

from charlim.errors import CharlimError, listing, quoted, suggestion
from charlim.project.blocks.base import BlockRecord
from charlim.project.edits import with_block
from charlim.project.fields import Field, fields_of
from charlim.project.records import Project

_KEY_OF_BLOCK = re.compile(r"\s*([\w.]+)\s*\(\s*(\w+)\s*\)\s*")


class BlockKey(NamedTuple):
    block: str
    key: str  # as in the file; a nested one is `background.counts`
    field: Field

    def __str__(self) -> str:
        return f"{self.key}({self.block})"

    @property
    def is_table(self) -> bool:
        return bool(self.field.item and self.field.item.record_class)

    def value_in(self, project: Project) -> Any:
        value = project.block(self.block)
        for name in self.key.split("."):
            value = getattr(value, name)
        return value

    def set_in(self, project: Project, value: Any) -> Project:
        block, (outer, _, inner) = project.block(self.block), self.key.partition(".")
        value = getattr(block, outer).but(**{inner: value}) if inner else value
        return with_block(project, block.but(**{outer: value}))


def keys_of(block: BlockRecord) -> dict[str, BlockKey]:
    fields: dict[str, Field] = {}
    for name, field in fields_of(type(block)).items():
        fields |= field.parts or {name: field}
    return {key: BlockKey(block.name, key, one) for key, one in fields.items() if key != "name"}


def block_key(project: Project, text: str) -> BlockKey | None:
    """None if the text does not name a block in brackets."""
    match = _KEY_OF_BLOCK.fullmatch(text)
    block = project.block(match[2]) if match else None
    if not match or not block or match[1].lower() in ("u", "hw"):
        return None
    keys = keys_of(block)
    if match[1].lower() not in keys:
        hint = suggestion(match[1], keys) or f"; it has {listing(keys, most=20)}"
        raise CharlimError(f"{block.name} has no key {quoted(match[1])}{hint}")
    return keys[match[1].lower()]
