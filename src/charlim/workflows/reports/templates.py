"""Report templates, ours and a laboratory's own: finding, checking and filling them."""

import base64
import contextlib
import os
import re
import traceback
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import nodes
from jinja2.sandbox import ImmutableSandboxedEnvironment

from charlim import bounds
from charlim.errors import CharlimError, listing, quoted, within
from charlim.formats.paths import expanded
from charlim.formats.text import decode_text, read_bytes
from charlim.views.template_data import decimal_comma, power_of_ten
from charlim.views.text import printable, printable_lines

SHIPPED = ("customer", "customer-de")
_DRAFT_MARK = (
    "<style>.signature { display: none; }</style>"
    '<p class="draft" style="border: 3px solid #b00020; color: #b00020; padding: .5em">'
    "<strong>DRAFT.</strong> A question about the evaluation is still open, and the figures may be"
    " wrong. Do not sign this page.</p>"
)
_IMAGE_TYPES = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".svg": "svg+xml"}


def _shown(value: Any) -> Any:
    if value is None:
        return ""
    return printable_lines(value) if type(value) is str else value  # a macro's markup stays markup


def _texts_in(expression: nodes.Node) -> Iterator[str]:
    for node in (expression, *expression.find_all(nodes.Const)):
        if isinstance(node, nodes.Const) and isinstance(node.value, str):
            yield node.value


def _templates_named(tree: nodes.Template) -> Iterator[tuple[str, int, bool]]:
    """Each name with its line, and whether it must be there: it may be one of several choices."""
    for node in tree.find_all((nodes.Extends, nodes.Include, nodes.Import, nodes.FromImport)):
        named = getattr(node, "template", node)
        is_certain = isinstance(named, nodes.Const) and not getattr(node, "ignore_missing", False)
        yield from ((text, node.lineno, is_certain) for text in _texts_in(named))


def _images_named(tree: nodes.Template) -> Iterator[str]:
    for call in tree.find_all(nodes.Call):
        if isinstance(call.node, nodes.Name) and call.node.name == "image":
            yield from _texts_in(call)


class Template:
    def __init__(self, template: str) -> None:
        self.file = None if template in SHIPPED else Path(expanded(template))
        if self.file and not os.path.isfile(self.file):
            raise CharlimError(
                f"there is no template {quoted(template, 200)}; name"
                f" {listing([*SHIPPED, 'a file'], 'or')}"
            )
        # With ./ before it, a laboratory's file may be called as one of ours is.
        self._name = f"./{self.file.name}" if self.file else template
        self._own_files: set[str] = set()
        self._images: set[Path] = set()
        self._environment = ImmutableSandboxedEnvironment(
            loader=jinja2.FunctionLoader(self._source),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            finalize=_shown,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._environment.filters.update(decimal_comma=decimal_comma, power_of_ten=power_of_ten)
        self._environment.globals["image"] = self._image

    @property
    def files(self) -> list[Path]:
        """The laboratory's files that it names, and those that filling it has read so far."""
        self._walk(is_strict=False)
        return sorted({*filter(None, [self.file]), *map(Path, self._own_files), *self._images})

    def _beside(self, name: str) -> Path:
        if self.file is None or Path(name).anchor or ".." in Path(name).parts:
            raise CharlimError(f"{quoted(name)} is outside the template's folder")
        return self.file.parent / name

    def _source(self, name: str) -> tuple[str, str, None] | None:
        if name in SHIPPED:
            shipped = files("charlim.views") / "templates" / f"{name}.html.jinja"
            return shipped.read_text(encoding="utf-8"), name, None
        path = self._beside(name)
        if not os.path.isfile(path):
            return None
        self._own_files.add(str(path))
        with within(str(path)):
            return decode_text(read_bytes(path, bounds.PROJECT_BYTES)), str(path), None

    def _image(self, name: str) -> str:
        """Embedded, because a report is sent without the template's folder."""
        path = self._beside(name)
        kind = _IMAGE_TYPES.get(path.suffix.lower())
        if not kind or not os.path.isfile(path):
            raise CharlimError(f"there is no PNG, JPEG or SVG image {quoted(name)} beside it")
        self._images.add(path)
        data = base64.b64encode(read_bytes(path, bounds.PROJECT_BYTES)).decode()
        return f"data:image/{kind};base64,{data}"

    @contextlib.contextmanager
    def _reporting(self, place: str = "") -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a template is a program, and can raise anything
            frames = [
                f"{frame.f_code.co_filename}, line {line}"
                for frame, line in traceback.walk_tb(error.__traceback__)
                if frame.f_code.co_filename in self._own_files
            ]
            cause = str(error) or type(error).__name__
            if isinstance(error, jinja2.TemplateSyntaxError):
                frames, cause = [f"{error.filename}, line {error.lineno}"], error.message or cause
            elif isinstance(error, jinja2.TemplateNotFound):
                cause = f"there is no template {quoted(error.name)} beside it"
            elif isinstance(error, RecursionError):
                cause = "the template includes or calls itself without end"
            where = frames[-1] if frames else place or str(self.file or self._name)
            raise CharlimError(printable(cause)).within(where) from None

    def check(self) -> None:
        """Its syntax, and that of the files it names. Names are checked when it is filled."""
        self._walk(is_strict=True)

    def _walk(self, is_strict: bool) -> None:
        waiting, seen = [(self._name, "", is_strict)], {(self._name, is_strict)}
        while waiting:
            name, place, is_needed = waiting.pop()
            try:
                with self._reporting(place):
                    self._environment.get_template(name)
                    text, file, _ = self._source(name) or ("", "", None)
                    tree = self._environment.parse(text)
            except CharlimError:
                if is_needed:
                    raise
                continue
            for named, line, is_certain in _templates_named(tree):
                if (found := (named, is_needed and is_certain)) not in seen:
                    seen.add(found)
                    waiting.append((named, f"{file}, line {line}", found[1]))
            for named in _images_named(tree):
                with contextlib.suppress(CharlimError):
                    self._images.add(self._beside(named))

    def fill(self, data: dict[str, Any]) -> str:
        with self._reporting():
            page = self._environment.get_template(self._name).render(data) + "\n"
        return _marked_as_draft(page) if data["is_draft"] else page


def _marked_as_draft(page: str) -> str:
    """A laboratory's template that knows nothing of doubts must not lose one."""
    if re.search(r"""<\w+ class=["']draft["']""", page):
        return page
    start = re.search(r"<body\b[^>]*>", page, re.IGNORECASE) or re.match(r"(<!\w[^>]*>)?", page)
    position = start.end() if start else 0
    return page[:position] + _DRAFT_MARK + page[position:]
