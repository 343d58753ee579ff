"""The field types that records are made of.

A record's annotations are its whole schema: reading, writing, editing in a table and renaming
a symbol all work from them.
"""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, ClassVar, NamedTuple, TypeGuard, TypeVar

from msgspec import Meta, Struct, inspect
from msgspec.structs import replace

T = TypeVar("T")
R = TypeVar("R", bound="Record")


def _role(role: str) -> Meta:
    return Meta(extra={"role": role})


def about(description: str, in_seconds: bool = False) -> Meta:
    return Meta(description=description, extra={"in_seconds": in_seconds})


Name = Annotated[T, _role("name")]  # names a symbol
Formula = Annotated[T, _role("formula")]  # any text in it is an expression
Spread = Annotated[T, _role("spread")]  # a number that is not negative, a percentage or a formula
Keyed = Annotated[T, _role("keyed")]  # a tuple of named records, filed as a table by name
Transient = Annotated[T, _role("transient")]  # known at run time, never filed
Positive = Annotated[float, Meta(gt=0)]
NonNegative = Annotated[float, Meta(ge=0)]


class Record(Struct, frozen=True):
    # The field that a bare value stands for, as in `tb = 360`.
    shorthand: ClassVar[str] = ""

    def check(self) -> None:
        """Raises CharlimError where fields contradict each other. Unfinished is no fault."""

    def but(self: R, **changes: Any) -> R:
        return replace(self, **changes)


class Field(NamedTuple):
    name: str
    types: tuple[inspect.Type, ...]
    default: Any
    role: str
    description: str
    in_seconds: bool

    def type_of(self, wanted: type[T]) -> T | None:
        for option in self.types:
            if isinstance(option, wanted):
                return option
        return None

    @property
    def record_class(self) -> "type[Record] | None":
        """The class of a nested record."""
        nested = self.type_of(inspect.StructType)
        return nested.cls if nested and issubclass(nested.cls, Record) else None

    @property
    def item(self) -> "Field | None":
        """The items of a tuple, as a field of their own."""
        items = self.type_of(inspect.VarTupleType)
        return _field(self.name, items.item_type, None)._replace(role=self.role) if items else None


def _field(name: str, annotation: inspect.Type, default: Any) -> Field:
    extra: dict[str, Any] = {}
    description = ""
    if isinstance(annotation, inspect.Metadata):
        extra = annotation.extra or {}
        description = (annotation.extra_json_schema or {}).get("description", "")
        annotation = annotation.type
    types = annotation.types if isinstance(annotation, inspect.UnionType) else (annotation,)
    return Field(
        name, types, default, extra.get("role", ""), description, extra.get("in_seconds", False)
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
    return isinstance(spread, str) and not is_percentage(spread)


def texts_of(record: Record, *roles: str) -> Iterator[str]:
    """The texts of all fields with one of these roles, at any depth."""
    for field in fields_of(type(record)).values():
        value = getattr(record, field.name)
        for item in value if isinstance(value, tuple) else (value,):
            if isinstance(item, Record):
                yield from texts_of(item, *roles)
            elif isinstance(item, str) and field.role in roles and item.strip():
                yield item
