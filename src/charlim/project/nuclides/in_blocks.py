"""Decay fits and chains that take their half-lives and branchings from the nuclear data."""

from collections.abc import Container, Sequence
from graphlib import TopologicalSorter

from charlim.language.nuclide_names import formula_name, standard_name
from charlim.project.blocks.base import BlockRecord
from charlim.project.blocks.chain_branches import Branch, Link, Member, ends_of, links_of
from charlim.project.blocks.chains import Chain
from charlim.project.blocks.fits import DecayFit, Term
from charlim.project.nuclides.library import known_nuclide
from charlim.project.nuclides.records import Nuclide


def half_life_formula(nuclide: str) -> str:
    return f"half_life({formula_name(nuclide)})"


def fit_of(fit: DecayFit, nuclides: Sequence[str], taken: Container[str]) -> DecayFit:
    """With a decaying term for each nuclide. `taken`: the keys of symbols that are defined."""
    terms = []
    for nuclide in nuclides:
        name = f"R_{formula_name(nuclide)}"
        if name.lower() in taken:
            name += f"_{fit.name}"
        terms.append(Term(name, f"fd(tstart, tmess, ln(2) / {half_life_formula(nuclide)})"))
    return fit.but(terms=tuple(terms))


def chain_of(chain: Chain, nuclides: Sequence[Nuclide]) -> Chain:
    """With these members, each parent before its daughters."""
    parents = {
        one.name: [other.name for other in nuclides if other.share_of(one.name)] for one in nuclides
    }
    members = tuple(map(Member, TopologicalSorter(parents).static_order()))
    return _completed(chain.but(members=members, branches=()), (), nuclides)


def with_nuclear_data(block: BlockRecord, old: BlockRecord, own: Sequence[Nuclide]) -> BlockRecord:
    """After an edit: a chain's new members get the half-lives and branches that are known."""
    if isinstance(block, Chain) and isinstance(old, Chain) and block.members != old.members:
        return _completed(block, old.members, own)
    return block


def _completed(chain: Chain, before: Sequence[Member], own: Sequence[Nuclide]) -> Chain:
    old = {standard_name(one.nuclide) for one in before}
    new = {one.nuclide for one in chain.members if standard_name(one.nuclide) not in old}
    filled_in = {half_life_formula(name) for name in old}

    def member(one: Member) -> Member:
        # A half-life that was filled in must not outlast its nuclide, nor block a decay constant.
        is_superseded = one.nuclide in new or one.decay_constant is not None
        if is_superseded and one.half_life in filled_in:
            one = one.but(half_life=None)
        is_empty = one.half_life is None and one.decay_constant is None
        if is_empty and one.nuclide in new and known_nuclide(own, one.nuclide):
            return one.but(half_life=half_life_formula(one.nuclide))
        return one

    chain = chain.but(members=tuple(map(member, chain.members)))
    return _with_branches(chain, new, own)


def _with_branches(chain: Chain, new: set[str], own: Sequence[Nuclide]) -> Chain:
    """Writes out the branches from and to the new members. What is stated stays."""
    links = links_of(chain.but(branches=()), own)
    if chain.branches:
        stated = set(map(ends_of, chain.branches))
        links = [
            link
            for link in links
            if link.routes
            and {link.branch.parent, link.branch.daughter} & new
            and ends_of(link.branch) not in stated
        ]
    elif all(link.fraction == 1 for link in links):
        return chain
    return chain.but(branches=(*chain.branches, *map(_written_out, links)))


def _written_out(link: Link) -> Branch:
    """A fraction that is assumed, or that passes other nuclides, stays open to be checked."""
    is_direct = any(not route.skipped for route in link.routes)
    return link.branch.but(fraction=round(link.fraction, 12)) if is_direct else link.branch
