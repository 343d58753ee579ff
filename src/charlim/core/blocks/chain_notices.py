"""What a decay chain leaves unsaid about its branches."""

from collections.abc import Iterator, Sequence

from charlim.errors import Place, listing
from charlim.language.nuclear_calls import has_branching_call, numbers_in
from charlim.language.nuclide_names import parts_of
from charlim.notices import of_blocks
from charlim.notices.record import Code, Notice
from charlim.project.blocks.chain_branches import Branch, Link, ends_of, known_links, links_of
from charlim.project.blocks.chains import Chain
from charlim.project.nuclides.library import known_nuclide
from charlim.project.nuclides.records import ROUNDING, Nuclide
from charlim.project.nuclides.use import formulas_of
from charlim.project.places import cell_place
from charlim.project.records import Project

# A skipped nuclide delays the ingrowth notably from this share of the branch's decays on,
_NOTABLE_SHARE = 0.05
# and from this part of the shorter half-life at the branch's two ends.
_NOTABLE_DELAY = 0.2
_SHORTEST_DELAY = 600.0  # seconds; less than it takes to prepare a sample

Finding = tuple[Code, str]


def _stated(branch: Branch, fraction: str) -> str:
    ends = f'parent = "{branch.parent}", daughter = "{branch.daughter}"'
    return f"{{ {ends}, fraction = {fraction} }}"


def _cure(chain: Chain, links: Sequence[Link], link: Link, fraction: str) -> str:
    """A chain that states one branch has to state them all."""
    if chain.branches:
        return f"state the branch as {_stated(link.branch, fraction)}"
    rows = (
        _stated(other.branch, fraction if other is link else f"{other.fraction:.6g}")
        for other in links
    )
    return f"state branches = [{', '.join(rows)}]"


def _is_applied_by_hand(project: Project, fraction: float) -> bool:
    """Whether the project holds the fraction too, in this or another evaluation's figures."""
    text = "\n".join(formulas_of(project))
    values = (symbol.value for symbol in project.symbols)
    numbers = [*numbers_in(text), *(value for value in values if isinstance(value, int | float))]
    tolerance = 0.1 * fraction * (1 - fraction)
    return has_branching_call(text) or any(abs(x - fraction) <= tolerance for x in numbers)


def _delaying(link: Link, own: Sequence[Nuclide]) -> list[str]:
    ends = (known_nuclide(own, name) for name in ends_of(link.branch))
    shorter = min(nuclide.half_life for nuclide in ends if nuclide)
    names = (
        nuclide.name
        for route in link.routes
        if route.share > _NOTABLE_SHARE * link.fraction
        for nuclide in route.skipped
        if nuclide.half_life > max(_NOTABLE_DELAY * shorter, _SHORTEST_DELAY)
    )
    return list(dict.fromkeys(names))


def _about_link(
    project: Project, chain: Chain, links: Sequence[Link], link: Link
) -> Iterator[Finding]:
    own, fraction = project.nuclides, link.fraction
    parent, daughter = link.branch.parent, link.branch.daughter
    if not link.routes:
        parts = parts_of(ends_of(link.branch)[1])
        is_isomer = parts and ends_of(link.branch)[1].endswith("m")
        if is_isomer or (parts and known_nuclide(own, parent) and known_nuclide(own, daughter)):
            yield (
                of_blocks.CHAIN_UNKNOWN_BRANCH,
                f"the nuclear data know no decay from {parent} to {daughter}, and a fraction of 1"
                f" is assumed; with 0.1, a tenth as much {daughter} would grow in. Check the"
                f" members' order, or {_cure(chain, links, link, '1')} with the right fraction",
            )
        return
    if delaying := _delaying(link, own):
        yield (
            of_blocks.CHAIN_SKIPS_MEMBER,
            f"{daughter} is taken to come from {parent} at once, but in truth it grows in later,"
            f" through {listing(delaying)}. Add what is skipped to the members; or, if that is in"
            f" equilibrium, {_cure(chain, links, link, f'{fraction:.6g}')}",
        )
    if fraction == 1:
        return
    taken = f"{fraction:.6g} of the decays of {parent} give {daughter}, by the nuclear data"
    if fraction > ROUNDING and _is_applied_by_hand(project, fraction):
        yield (
            of_blocks.CHAIN_BRANCHING_TWICE,
            f"{taken}, and the project seems to hold that branching too. If the equations apply"
            f" it, {1 / fraction:.4g} times as much {daughter} should grow in:"
            f" {_cure(chain, links, link, '1')}. If not, state {fraction:.6g} there",
        )
    else:
        yield (
            of_blocks.CHAIN_BRANCHING_FROM_DATA,
            f"{taken}; to confirm it, {_cure(chain, links, link, f'{fraction:.6g}')}",
        )


def _about_omitted(chain: Chain, links: Sequence[Link], link: Link) -> Iterator[Finding]:
    """For a decay between two members that the data know, and the chain lacks."""
    parent, daughter = link.branch.parent, link.branch.daughter
    names = [member.nuclide for member in chain.members]
    is_fed = ends_of(link.branch)[1] in (ends_of(other.branch)[1] for other in links)
    if names.index(parent) < names.index(daughter):
        if is_fed:
            return
        cure = f"add the branch {_stated(link.branch, f'{link.fraction:.6g}')}, or state 0 there"
    elif chain.branches:
        return
    else:
        cure = f"list {parent} before {daughter}"
    yield (
        of_blocks.CHAIN_OMITS_BRANCH,
        f"no {daughter} is taken to grow in from {parent}, but by the nuclear data"
        f" {link.fraction:.6g} of its decays give it; {cure}",
    )


def _daughter_cell(chain: Chain, link: Link) -> Place:
    if link.branch in chain.branches:
        return cell_place(chain, "branches", chain.branches.index(link.branch) + 1, "fraction")
    names = [member.nuclide for member in chain.members]
    return cell_place(chain, "members", names.index(link.branch.daughter) + 1, "nuclide")


def unstated_branches(project: Project, chain: Chain) -> Iterator[Notice]:
    links = links_of(chain, project.nuclides)
    used = {ends_of(link.branch) for link in links}
    findings = [
        (link, _about_link(project, chain, links, link))
        for link in links
        if link.branch.fraction is None
    ]
    findings += [
        (link, _about_omitted(chain, links, link))
        for ends, link in known_links(chain, project.nuclides).items()
        if ends not in used
    ]
    for link, found in findings:
        for code, message in found:
            yield code(f"{chain.kind}.{chain.name}: {message}", _daughter_cell(chain, link))
