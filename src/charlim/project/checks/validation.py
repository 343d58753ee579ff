"""Records that a script has built, put through the checks of the file reader."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from charlim.errors import CharlimError, quoted
from charlim.project.blocks.base import BlockRecord
from charlim.project.checks.script_values import (
    has_infinite_guideline,
    is_nan,
    plain_value,
    without_redundancy,
)
from charlim.project.editing.stated_units import scope_around
from charlim.project.fields import Field, R, Record, fields_of
from charlim.project.outline import Outline
from charlim.project.records import Output, Project
from charlim.project.schema import check_name, decode


def _as_data(value: Any, field: Field, path: str) -> Any:
    """As a file would hold it: tables, lists, and Python's own numbers."""
    value = plain_value(value, field)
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
        if table.setdefault(name, data) != data:
            raise CharlimError(f"{path}: {name} is stated twice")
    return table


def _stated_fields(record: Record, path: str) -> dict[str, Any]:
    data, record = {}, without_redundancy(record)
    for name, field in fields_of(type(record)).items():
        value = getattr(record, name)
        is_default = type(value) is type(field.default) and value == field.default
        if value is not None and not is_default:
            data[name] = _as_data(value, field, f"{path}.{name}" if path else name)
    return {name: value for name, value in data.items() if value is not None}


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


def _refuse_inputs_among(valueless: list[str], project: Project) -> None:
    """NaN may stand for the value of a symbol that is computed or not used."""
    others = tuple(symbol for symbol in project.symbols if symbol.name not in valueless)
    inputs = {name.lower() for name in Outline(project.but(symbols=others)).input_names}
    for name in valueless:
        if name.lower() in inputs:
            raise CharlimError(f"symbols.{name}.value: nan is not a finite number")


def _with_infinite_guidelines(checked: Project, project: Project) -> Project:
    """No file holds one, but every procedure is suitable by it."""
    names = {
        output.name
        for output in project.outputs or ()
        if isinstance(output, Output) and has_infinite_guideline(output)
    }
    outputs = (
        output.but(guideline=math.inf) if output.name in names else output
        for output in checked.outputs
    )
    return checked.but(outputs=tuple(outputs))


def validated(project: Project) -> Project:
    """The project as it would be read from a file; CharlimError where that would be refused."""
    if not isinstance(project, Project):
        raise CharlimError(f"expected a Project, not {quoted(project)}; load() reads a file")
    data = _stated_fields(project, "")
    symbols = data.get("symbols", {})
    entries = symbols.items() if isinstance(symbols, dict) else ()
    valueless = [name for name, entry in entries if is_nan(entry.get("value"))]
    for name in valueless:
        del symbols[name]["value"]
    checked = decode(Project, data).but(origin=project.origin)
    for block in [_validated_block(checked, block) for block in project.blocks]:
        checked.require_free_name(block)
        checked = checked.but(blocks=(*checked.blocks, block))
    if valueless:
        _refuse_inputs_among(valueless, checked)
    return _with_infinite_guidelines(checked, project)
