"""Changes to a project. Each returns a new project."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from charlim.errors import CharlimError, Place
from charlim.language.headings import KEY_AND_NAME
from charlim.language.parser import rename_in
from charlim.project.blocks import KINDS
from charlim.project.blocks.base import BlockRecord
from charlim.project.distributions import NORMAL, Rectangular
from charlim.project.fields import R, Record, fields_of, is_formula, is_percentage
from charlim.project.outline import Outline, own_functions
from charlim.project.records import Covariance, Output, Project, Symbol
from charlim.project.schema import check_name

Named = TypeVar("Named", bound=Symbol | Output | BlockRecord)


def _replaced(entries: tuple[Named, ...], entry: Named) -> tuple[Named, ...]:
    key = entry.name.lower()
    if all(old.name.lower() != key for old in entries):
        return (*entries, entry)
    return tuple(entry if old.name.lower() == key else old for old in entries)


def change_symbol(project: Project, name: str, field: str, value: Any) -> Project:
    """Sets one field, and drops what the new value supersedes."""
    symbol = project.symbol(name).but(**{field: value})
    if field == "u" and value is not None:
        symbol = symbol.but(half_width=None)
        are_plain_counts = symbol.shape.is_counts and not symbol.shape.is_other_counting
        if are_plain_counts and not is_formula(value) and not is_percentage(value):
            symbol = symbol.but(distribution=NORMAL.name)
    elif field == "half_width" and value is not None:
        shape = symbol.distribution if symbol.shape.half_width_ratio else Rectangular.name
        symbol = symbol.but(u=None, distribution=shape)
    elif (
        field == "distribution"
        and symbol.half_width is not None
        and not symbol.shape.half_width_ratio
    ):
        raise CharlimError(
            f"a {value} distribution has no half-width; clear it, or state u",
            Place("symbols", symbol.name, field="half_width"),
        )
    symbol.check()
    return with_symbol(project, symbol)


def with_symbol(project: Project, symbol: Symbol) -> Project:
    return project.but(symbols=_replaced(project.symbols, symbol))


def with_output(project: Project, output: Output) -> Project:
    return project.but(outputs=_replaced(project.outputs, output))


def delete_symbol(project: Project, name: str) -> Project:
    key = name.lower()
    return project.but(
        symbols=tuple(symbol for symbol in project.symbols if symbol.name.lower() != key),
        covariances=tuple(pair for pair in project.covariances if key not in pair.keys),
    )


def change_covariance(project: Project, pair: Covariance) -> Project:
    """A pair with neither correlation nor covariance is removed."""
    others = tuple(old for old in project.covariances if old.keys != pair.keys)
    is_empty = pair.correlation is None and pair.covariance is None
    return project.but(covariances=others if is_empty else (*others, pair))


def with_block(project: Project, block: BlockRecord) -> Project:
    """Adds or replaces a block. They stay in the order of their kinds, as in a file."""
    block.check()
    blocks = sorted(_replaced(project.blocks, block), key=lambda one: list(KINDS).index(one.kind))
    return project.but(blocks=tuple(blocks))


def add_block(project: Project, block: BlockRecord) -> Project:
    check_name(block.name)
    project.require_free_name(block)
    return with_block(project, block)


def with_first_equation(project: Project, block: BlockRecord) -> Project:
    """An empty project gets an output that uses the block, so that results appear at once."""
    if project.equations.strip() or not block.usage():
        return project
    signal = block.usage() if block.gives_base_units else ""
    name = "y" if block.usage().lower() != "y" else "result"
    return project.but(
        equations=f"{name} = {block.usage()}\n", outputs=(Output(name, signal=signal),)
    )


def _is_key_of(entry: str, block_name: str) -> bool:
    match = KEY_AND_NAME.fullmatch(entry.lower())
    return bool(match and match[1] not in ("u", "hw") and match[2] == block_name.lower())


def delete_block(project: Project, name: str) -> Project:
    inputs = tuple(entry for entry in project.sample.inputs if not _is_key_of(entry, name))
    return project.but(
        blocks=tuple(block for block in project.blocks if block.name != name),
        sample=project.sample.but(inputs=inputs),
    )


def rename_symbol(project: Project, old: str, new: str) -> Project:
    """Renames it in the equations, formulas, outputs, covariances, blocks and sample."""
    check_name(new)
    outline = Outline(project)
    if old.lower() not in outline.spellings:
        raise CharlimError(f"there is no symbol {old}")
    reserved = {name for block in project.blocks for name in block.local_names}
    if new.lower() != old.lower() and (
        new.lower() in outline.spellings or new.lower() in reserved or project.block(new)
    ):
        raise CharlimError(f"the name {new} is taken (names ignore case)")
    renamed = respell(project, old, new)
    for block in renamed.blocks:  # a mean is named after its symbol
        Project().require_free_name(block)
    return renamed


def respell(project: Project, old: str, new: str) -> Project:
    inputs = tuple(_respelled_entry(project, entry, old, new) for entry in project.sample.inputs)
    rename = partial(rename_in, old=old, new=new, own_functions=own_functions(project))
    return _renamed(project, rename).but(
        sample=project.sample.but(inputs=inputs),
        equations=rename(project.equations),
        blocks=tuple(
            block
            if old.lower() in block.local_names
            else _renamed(block.with_stated_name(old), rename)
            for block in project.blocks
        ),
    )


def _respelled_entry(project: Project, entry: str, old: str, new: str) -> str:
    """A block's keys follow only if the block is named after its symbol, as a mean is."""
    match = KEY_AND_NAME.fullmatch(entry)
    if (match[2] if match else entry.strip()).lower() != old.lower():
        return entry
    block = project.block(old)
    if _is_key_of(entry, old) and not (block and fields_of(type(block))["name"].role == "name"):
        return entry
    return f"{match[1]}({new})" if match else new


def _renamed(record: R, rename: Callable[[str], str]) -> R:
    def renamed(value: Any, role: str) -> Any:
        if isinstance(value, Record):
            return _renamed(value, rename)
        if isinstance(value, tuple):
            return tuple(renamed(part, role) for part in value)
        if is_formula(value) and role in ("name", "formula", "spread"):
            return rename(value)
        return value

    fields = fields_of(type(record)).values()
    return record.but(**{f.name: renamed(getattr(record, f.name), f.role) for f in fields})
