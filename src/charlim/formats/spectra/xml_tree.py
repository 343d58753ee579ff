"""XML as instruments write it: prefixes are often undeclared, so they are dropped unread."""

from collections.abc import Iterator
from xml.parsers import expat

from charlim import bounds
from charlim.errors import CharlimError


class Element:
    __slots__ = ("attributes", "children", "line", "parent", "pieces")

    def __init__(self, parent: "Element | None", attributes: dict[str, str], line: int) -> None:
        self.parent, self.attributes, self.line = parent, attributes, line
        self.children: dict[str, list[Element]] = {}
        self.pieces: list[str] = []

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def attribute(self, name: str) -> str:
        return self.attributes.get(name.lower(), "").strip()

    def all(self, name: str) -> list["Element"]:
        return self.children.get(name, [])

    def child(self, *names: str) -> "Element | None":
        return next((self.children[name][0] for name in names if name in self.children), None)

    def text_of(self, *names: str) -> str:
        child = self.child(*names)
        return child.text.strip() if child else ""

    def outwards(self) -> Iterator["Element"]:
        """Itself, its parent, and so on."""
        element: Element | None = self
        while element:
            yield element
            element = element.parent


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def elements_by_name(text: str) -> dict[str, list[Element]]:
    """All of the document's elements, in its order."""
    found: dict[str, list[Element]] = {}
    document = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(document))
    parser = expat.ParserCreate()
    opened, count = [Element(None, {}, 1)], 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        bounds.refuse_above(bounds.XML_ELEMENTS, count, "XML elements")
        bounds.refuse_above(bounds.NESTING, len(opened), "levels of XML elements")
        plain = {_local(key).lower(): value for key, value in attributes.items()}
        element = Element(opened[-1], plain, parser.CurrentLineNumber + skipped_lines)
        opened[-1].children.setdefault(_local(name), []).append(element)
        found.setdefault(_local(name), []).append(element)
        opened.append(element)

    def refuse_doctype(*_: object) -> None:
        # Its entities could swell without bound, or name other files.
        raise CharlimError(
            f"line {parser.CurrentLineNumber + skipped_lines}: an N42 file needs no DOCTYPE, and"
            " one with it is not read; remove it"
        )

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: opened.pop()
    parser.CharacterDataHandler = lambda piece: opened[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        raise CharlimError(
            f"line {error.lineno + skipped_lines}: the XML is cut off or damaged"
            f" ({expat.ErrorString(error.code)})"
        ) from None
    return found
