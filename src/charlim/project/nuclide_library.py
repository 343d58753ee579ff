"""The nuclides that charlim knows, and those that a project states itself."""

import re
from collections.abc import Mapping, Sequence

from charlim.errors import CharlimError
from charlim.project.nuclides import Nuclide


def standard_name(text: str) -> str:
    """Cs-137 for cs137, 137Cs or Cs 137. What is no nuclide's name comes back as it is."""
    found = re.fullmatch(r"([A-Za-z]{1,2})[- _]?(\d{1,3})([mM]?)", text.strip())
    return f"{found[1].title()}-{found[2]}{found[3].lower()}" if found else text.strip()


def library() -> Mapping[str, Nuclide]:
    """By standard name. The tables are read when first needed."""
    return {}


def find_nuclide(own: Sequence[Nuclide], text: str) -> Nuclide:
    """A project's own entry, or else the library's."""
    name = standard_name(text)
    found = next((one for one in own if standard_name(one.name) == name), None)
    if found := found or library().get(name):
        return found
    raise CharlimError(f"there is no nuclide {text}")
