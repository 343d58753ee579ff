"""`KEY(BLOCK)`: a block's data or one of its options, named as an input is."""

from typing import Any, NamedTuple

from charlim.errors import CharlimError, listing, quoted, suggestion
from charlim.language.headings import KEY_AND_NAME
from charlim.project.blocks.base import BlockRecord
from charlim.project.editing.edits import with_block
from charlim.project.fields import Field, fields_of
from charlim.project.records import Project
from charlim.project.spectrum import spectrum_holders


class BlockKey(NamedTuple):
    block: str
    key: str  # as in the file; a nested one is `background.counts`
    field: Field

    def __str__(self) -> str:
        return f"{self.key}({self.block})"

    @property
    def is_table(self) -> bool:
        return bool(self.field.item and self.field.item.record_class)

    @property
    def is_spectrum(self) -> bool:
        return self.field.name == "file"

    def beside(self, name: str) -> str:
        """The key of another field of the same record: `background.start`, for one."""
        return self.key.removesuffix(self.field.name) + name

    def record_in(self, project: Project) -> Any:
        """The block, or that part of it which has the field."""
        block, (outer, _, inner) = project.block(self.block), self.key.partition(".")
        return getattr(block, outer) if inner else block

    def value_in(self, project: Project) -> Any:
        return getattr(self.record_in(project), self.field.name)

    def set_in(self, project: Project, value: Any) -> Project:
        return self.with_record(project, self.record_in(project).but(**{self.field.name: value}))

    def with_record(self, project: Project, record: Any) -> Project:
        block, (outer, _, inner) = project.block(self.block), self.key.partition(".")
        return with_block(project, block.but(**{outer: record}) if inner else record)


def keys_of(block: BlockRecord) -> dict[str, BlockKey]:
    fields: dict[str, Field] = {}
    for name, field in fields_of(type(block)).items():
        fields |= field.parts or {name: field}
    return {key: BlockKey(block.name, key, one) for key, one in fields.items() if key != "name"}


def find_key(block: BlockRecord, name: str) -> BlockKey | None:
    """As in a file, a nested record stands for its shorthand: `background` for its `file`."""
    name, field = name.lower(), fields_of(type(block)).get(name.lower())
    if field and field.record_class:
        name += f".{field.record_class.shorthand}"
    return keys_of(block).get(name)


def spectrum_keys(project: Project) -> list[BlockKey]:
    """Every key that names a spectrum's file."""
    blocks = (block for block in project.blocks if any(spectrum_holders(block)))
    return [key for block in blocks for key in keys_of(block).values() if key.is_spectrum]


def keys_tied_to(project: Project, file: BlockKey) -> list[BlockKey]:
    """The keys whose values hold for the spectrum in this file, and for no other."""
    block = project.block(file.block)
    names = ["live_time", "real_time", "start", "record"]
    # A standard's date is that of its certificate, however often it is counted.
    names += [] if block.is_standard else ["reference_date"]
    return list(filter(None, (keys_of(block).get(file.beside(name)) for name in names)))


def block_key(project: Project, text: str) -> BlockKey | None:
    """None if the text does not name a block in brackets."""
    match = KEY_AND_NAME.fullmatch(text)
    block = project.block(match[2]) if match else None
    if not match or not block or match[1].lower() in ("u", "hw"):
        return None
    if key := find_key(block, match[1]):
        return key
    keys = [name for name in {**fields_of(type(block)), **keys_of(block)} if find_key(block, name)]
    hint = suggestion(match[1], keys) or f"; it has {listing(keys, most=20)}"
    raise CharlimError(f"{block.name} has no key {quoted(match[1])}{hint}")
