"""The field types that records are made of.

A record's annotations are its whole schema: reading, writing, editing in a table and renaming
a symbol all work from them.
"""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, NamedTuple, TypeGuard, TypeVar

from msgspec import Meta, Struct, inspect
from msgspec.structs import replace

from charlim import bounds
from charlim.language.coverage_factors import has_coverage_factor
from charlim.language.numbers import TYPED, Convention
from charlim.language.units import Spellings
from charlim.language.values import Target

T = TypeVar("T")
R = TypeVar("R", bound="Record")


def _role(role: str) -> Meta:
    return Meta(extra={"role": role})


class Choice(NamedTuple):
    label: str
    meaning: str = ""


def about(
    description: str, unit: str = "", label: str = "", choices: Mapping[str, Choice] | None = None
) -> Meta:
    """In a unit, `{key}` stands for the text of that key in the record or the block.

    `label` and `choices` give the screen words for the file's key and for its values.
    """
    extra = {"unit": unit, "label": label, "choices": dict(choices or {})}
    return Meta(description=description, extra=extra)


def about_u(quantity: str, unit: str = "") -> Meta:
    """Describes the field that holds the standard uncertainty of another."""
    return about("A standard uncertainty: a number or a percentage.", unit, f"u({quantity})")


Name = Annotated[T, _role("name")]  # names a symbol
Formula = Annotated[T, _role("formula")]  # any text in it is an expression
Spread = Annotated[T, _role("spread")]  # a number that is not negative, a percentage or a formula
Keyed = Annotated[T, _role("keyed")]  # a tuple of named records, filed as a table by name
Transient = Annotated[T, _role("transient")]  # known at run time, never filed
Positive = Annotated[float, Meta(gt=0)]
NonNegative = Annotated[float, Meta(ge=0)]
Degree = Annotated[int, Meta(ge=0, le=bounds.DEGREE)]  # of a polynomial


class Locale(NamedTuple):
    """How a table spells ambiguous numbers and dates, and the unit of a column's bare numbers."""

    numbers: Convention = TYPED
    day_first: bool | None = None
    unit: str = ""


class UnitScope(NamedTuple):
    """The units that a record's fields refer to by key. `owner` says whose they are."""

    units: Mapping[str, str] = {}
    spellings: Spellings = ()
    owner: str = "the "

    def within(self, stated: Mapping[str, Any]) -> "UnitScope":
        own = {key: text for key, text in stated.items() if isinstance(text, str) and "unit" in key}
        return self._replace(units={**self.units, **own}) if own else self


# The key for the unit of time in the equations, which is known only if units are converted.
BASE_TIME = "base_time"
AS_TYPED = Locale()
NO_SCOPE = UnitScope()


class Record(Struct, frozen=True):
    # The field that a bare value stands for, as in `tb = 360`.
    shorthand: ClassVar[str] = ""
    # Its key in a table is any text, and not the name of a symbol.
    has_free_name: ClassVar[bool] = False
    # The order of a narrow table without headings, if it is not that of the fields.
    usual_columns: ClassVar[tuple[str, ...]] = ()
    # An edit need not pass `check`, so the editor opens a file that fails it. No evaluation does.
    may_contradict_while_edited: ClassVar[bool] = False

    def check(self) -> None:
        """Raises CharlimError where fields contradict each other. Unfinished is no fault."""

    @classmethod
    def unit_scope(cls, stated: Mapping[str, Any], outer: UnitScope) -> UnitScope:
        """For a record with these fields, of which some may not be read yet."""
        return outer.within(stated)

    def but(self: R, **changes: Any) -> R:
        return replace(self, **changes)


class Field(NamedTuple):
    name: str
    types: tuple[inspect.Type, ...]
    default: Any
    role: str
    description: str
    unit: str
    label: str
    choices: Mapping[str, Choice]

    def type_of(self, wanted: type[T]) -> T | None:
        for option in self.types:
            if isinstance(option, wanted):
                return option
        return None

    @property
    def unit_key(self) -> str:
        """The key that states its unit, if that is not fixed."""
        match = re.search(r"\{(\w+)\}", self.unit)
        return match[1] if match else ""

    def target(self, scope: UnitScope) -> Target:
        """The unit that its numbers are in."""
        key = self.unit_key
        takes_formula = self.role in ("formula", "spread") and bool(self.type_of(inspect.StrType))
        if key and not scope.units.get(key):
            cure = "turn on convert_units" if key == BASE_TIME else f"state {scope.owner}{key}"
            return Target("", scope.spellings, f"{cure}, or give a plain number", takes_formula)
        unit = self.unit.format_map(scope.units)
        return Target(unit, scope.spellings, takes_formula=takes_formula)

    @property
    def record_class(self) -> "type[Record] | None":
        """The class of a nested record."""
        nested = self.type_of(inspect.StructType)
        return nested.cls if nested and issubclass(nested.cls, Record) else None

    @property
    def item(self) -> "Field | None":
        """The items of a tuple, as a field of their own."""
        items = self.type_of(inspect.VarTupleType)
        if not items:
            return None
        item = _field(self.name, items.item_type, None)
        return item._replace(role=self.role, label=self.label, choices=self.choices)

    @property
    def parts(self) -> "dict[str, Field]":
        """A nested record's fields by paths such as `step.width`, with labels that stand alone.

        One class may serve two fields, and then only the outer label tells them apart.
        """
        nested = fields_of(self.record_class) if self.record_class else {}
        return {
            f"{self.name}.{name}": part
            if part.label.startswith(self.label)
            else part._replace(label=f"{self.label} {part.label}")
            for name, part in nested.items()
        }


def _field(name: str, annotation: inspect.Type, default: Any) -> Field:
    extra: dict[str, Any] = {}
    description = ""
    if isinstance(annotation, inspect.Metadata):
        extra = annotation.extra or {}
        description = (annotation.extra_json_schema or {}).get("description", "")
        annotation = annotation.type
    types = annotation.types if isinstance(annotation, inspect.UnionType) else (annotation,)
    return Field(
        name,
        types,
        default,
        extra.get("role", ""),
        description,
        extra.get("unit", ""),
        extra.get("label") or name.replace("_", " "),
        extra.get("choices", {}),
    )


@cache
def _fields(record_class: type) -> dict[str, Field]:
    info = inspect.type_info(record_class)
    assert isinstance(info, inspect.StructType)
    fields = (_field(field.name, field.type, field.default) for field in info.fields)
    return {field.name: field for field in fields if field.role != "transient"}


def fields_of(record_class: type[Record]) -> dict[str, Field]:
    return _fields(record_class)


def is_percentage(spread: object) -> bool:
    return isinstance(spread, str) and "%" in spread


def is_formula(spread: object) -> TypeGuard[str]:
    """Neither a number, nor a percentage, nor a certificate's U with its k."""
    return isinstance(spread, str) and not is_percentage(spread) and not has_coverage_factor(spread)


def texts_of(record: Record, *roles: str) -> Iterator[str]:
    """The texts of all fields with one of these roles, at any depth."""
    for field in fields_of(type(record)).values():
        value = getattr(record, field.name)
        for item in value if isinstance(value, tuple) else (value,):
            if isinstance(item, Record):
                yield from texts_of(item, *roles)
            elif isinstance(item, str) and field.role in roles and item.strip():
                yield item
