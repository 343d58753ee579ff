"""charlim's own project file. docs/file-format.md describes it."""

import re
import tomllib
from collections.abc import Iterator
from functools import partial
from typing import Any

from charlim.errors import CharlimError, quoted
from charlim.project.blocks import KINDS
from charlim.project.editing.edits import add_block
from charlim.project.editing.stated_units import scope_around
from charlim.project.fields import fields_of
from charlim.project.records import Project
from charlim.project.schema import decode, decode_keyed, encode, unknown_key
from charlim.project.settings import Settings

FORMAT = 1
_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|' r"'''.*?'{3,5}|" r'"(?:\\.|[^"\\\n])*"|' r"'[^'\n]*'|(#)",
    re.DOTALL,
)


def has_comments(text: str) -> bool:
    """Outside strings. Those in the equations are part of the project and are kept."""
    return any(match.group(1) for match in _STRING_OR_COMMENT.finditer(text))


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise CharlimError("lists or tables nest too deeply") from None
    except ValueError as error:
        found = re.fullmatch(
            r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", str(error)
        )
        cause = found.group(1) if found else str(error)[:80]
        cause = f"not valid TOML: {cause[:1].lower()}{cause[1:]}"
        if not found or not found.group(2):
            last = text.rstrip().count("\n") + 1
            raise CharlimError(f"line {last}: {cause}; is the file cut off?") from None
        line = text.split("\n")[int(found.group(2)) - 1]
        if re.search(r"=\s*-?\d+,\d", line):
            cause += "; the decimal mark is a point"
        elif "\u00a0" in line:
            cause += "; replace its non-breaking space by a plain one"
        elif re.search("[“”„]", line):
            cause += '; use straight quotes (")'
        raise CharlimError(f"line {found.group(2)}, column {found.group(3)}: {cause}") from None


def read_project(text: str, for_editing: bool = False) -> Project:
    """`for_editing`: also with the contradictions that an edit may leave."""
    data = parse_toml(text)
    if not data:
        raise CharlimError("the file is empty")
    version = data.pop("format", FORMAT)
    if type(version) is not int or version < 1:
        raise CharlimError(f"format must be a whole number from 1, not {quoted(version)}")
    if version > FORMAT:
        raise CharlimError(
            f"the file has format {version}, but this charlim reads up to format {FORMAT};"
            " install a newer one"
        )
    known = ["format", *fields_of(Project), *KINDS]
    for key in data:
        if key not in known and key in fields_of(Settings):
            raise CharlimError(f"{key} is a setting; put it below a line [settings]")
        if key not in known:
            raise unknown_key(key, known, "")
    tables = {kind: data.pop(kind) for kind in KINDS if kind in data}
    project = decode(Project, data, for_editing=for_editing).with_unit_spellings(())
    for kind, table in tables.items():
        for block in decode_keyed(KINDS[kind], table, kind, partial(scope_around, project)):
            project = add_block(project, block)
    return project


def _scalar(value: Any, multiline: bool = False) -> str:
    import tomli_w

    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e12 else repr(value)
    return tomli_w.dumps({"v": value}, multiline_strings=multiline)[4:-1]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _scalar(name)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        entries = ", ".join(f"{_key(key)} = {_inline(part)}" for key, part in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return _scalar(value)


def _entries(table: dict[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        text = _inline(value)
        if isinstance(value, str) and "\n" in value and "\r" not in value:
            text = _scalar(value, multiline=True)
        elif isinstance(value, list) and (len(text) > 80 or isinstance(value[0], dict)):
            text = "[\n" + "".join(f"    {_inline(part)},\n" for part in value) + "]"
        yield f"{_key(key)} = {text}"


def _table(path: str, table: dict[str, Any]) -> Iterator[str]:
    nested = {key: value for key, value in table.items() if isinstance(value, dict)}
    plain = {key: value for key, value in table.items() if key not in nested}
    if plain or not nested:
        yield from ("", f"[{path}]", *_entries(plain))
    for key, value in nested.items():
        yield from _table(f"{path}.{_key(key)}", value)


def write_project(project: Project) -> str:
    """The same project always gives the same text."""
    data = encode(project.but(nuclides=()))
    texts = {key: value for key, value in data.items() if isinstance(value, str)}
    lines = [f"format = {FORMAT}", *_entries(texts)]
    for key in ("sample", "settings", "accepted", "units", "outputs"):
        lines += _table(key, data[key]) if key in data else ()
    if symbols := data.get("symbols"):
        width = min(max(map(len, symbols)), 12)
        lines += ("", "[symbols]")
        lines += (f"{_key(name):{width}} = {_inline(entry)}" for name, entry in symbols.items())
    for pair in data.get("covariances", ()):
        lines += ("", "[[covariances]]", *_entries(pair))
    for block in project.blocks:
        lines += _table(f"{block.kind}.{_key(block.name)}", encode(block, named=True))
    for nuclide in project.nuclides:
        table = encode(nuclide, named=True)
        if nuclide.daughters:
            table["daughters"] = {one.name: one.fraction for one in nuclide.daughters}
        lines += ("", f"[nuclides.{_key(nuclide.name)}]", *_entries(table))
    return "\n".join(lines) + "\n"
