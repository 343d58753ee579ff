"""Records that a script has built, put through the checks of the file reader."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from charlim.errors import CharlimError, quoted
from charlim.project.blocks.base import BlockRecord
from charlim.project.editing.stated_units import scope_around
from charlim.project.fields import Field, R, Record, fields_of
from charlim.project.records import Project
from charlim.project.schema import check_name, decode


def _as_data(value: Any, field: Field, path: str) -> Any:
    """As a file would hold it: tables, lists, and Python's own numbers."""
    if type(value) in (float, str):
        return value
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Record):
        if field.record_class is None or not isinstance(value, field.record_class):
            wanted = field.record_class.__name__ if field.record_class else "a value or a list"
            raise CharlimError(f"{path}: expected {wanted}, not {type(value).__name__}")
        return _stated_fields(value, path)
    item = field.item
    if not item or isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return value
    if field.role != "keyed":
        return [_as_data(part, item, f"{path}[{n}]") for n, part in enumerate(value, 1)]
    table: dict[str, Any] = {}
    for entry in value:
        name = getattr(entry, "name", None)
        if not isinstance(name, str):
            raise CharlimError(f"{path}: expected records with names, not {quoted(entry)}")
        data = _as_data(entry, item, f"{path}.{name}")
        del data["name"]
        if table.setdefault(name, data) is not data:
            raise CharlimError(f"{path}: {name} is stated twice")
    return table


def _stated_fields(record: Record, path: str) -> dict[str, Any]:
    data = {}
    for name, field in fields_of(type(record)).items():
        value = getattr(record, name)
        is_default = type(value) is type(field.default) and value == field.default
        if value is not None and not is_default:
            data[name] = _as_data(value, field, f"{path}.{name}" if path else name)
    return data


def _with_fields_of(checked: Record, record: R) -> R:
    """What is known only at run time, such as a spectrum's counts, stays; in nested records too."""
    fields = {name: getattr(checked, name) for name in fields_of(type(record))}
    for name, value in fields.items():
        if isinstance(value, Record) and isinstance(own := getattr(record, name), Record):
            fields[name] = _with_fields_of(value, own)
    return record.but(**fields)


def _validated_block(project: Project, block: object) -> BlockRecord:
    if not isinstance(block, BlockRecord):
        raise CharlimError(f"blocks: expected blocks such as DecayFit, not {quoted(block)}")
    path = f"{block.kind}.{check_name(str(block.name))}"
    checked = decode(
        type(block), _stated_fields(block, path), path, scope_around(project, block.name)
    )
    return _with_fields_of(checked, block)


def validated(project: Project) -> Project:
    """The project as it would be read from a file; CharlimError where that would be refused."""
    if not isinstance(project, Project):
        raise CharlimError(f"expected a Project, not {quoted(project)}; load() reads a file")
    checked = decode(Project, _stated_fields(project, "")).but(origin=project.origin)
    for block in [_validated_block(checked, block) for block in project.blocks]:
        checked.require_free_name(block)
        checked = checked.but(blocks=(*checked.blocks, block))
    return checked
