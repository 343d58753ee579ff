"""SDECAY and its chain."""

from charlim.errors import listing, quoted
from charlim.formats.uncertradio.blocks.calls import rewrite_calls, signal_below_each_output
from charlim.formats.uncertradio.translation import Translation
from charlim.project import numbered_calls
from charlim.project.blocks import chains

# Members, and the branches as (parent, daughter, fraction) unless each decays into the next.
_CHAINS: dict[str, tuple[tuple[str, ...], tuple[tuple[int, int, float], ...]]] = {
    "sr-90-2n": (("Sr-90", "Y-90"), ()),
    "zr-95-3n": (("Zr-95", "Nb-95m", "Nb-95"), ((0, 1, 0.0108), (0, 2, 0.9892), (1, 2, 0.944))),
    "pb-210-3n": (("Pb-210", "Bi-210", "Po-210"), ()),
    "pb-210-2n": (("Pb-210", "Po-210"), ()),
}


def translate(source: Translation, keys: list[str]) -> None:
    rows = source.document.rows("chain", "the decay chain (DChain)")
    name, settings = source.document.key("chname"), source.document.key("pars")
    if name.text(0).lower() not in _CHAINS:
        known = listing(key.capitalize()[:-1] + "N" for key in _CHAINS)
        raise name.refusal(
            f"the decay chain {quoted(name.text(0))} cannot be translated; known are {known}"
        )
    nuclides, links = _CHAINS[name.text(0).lower()]
    if not len(rows) == settings.whole(6, len(rows)) == len(nuclides):
        raise settings.refusal(
            f"{name.text(0)} has {len(nuclides)} members, but {len(rows)} are listed"
        )
    members = []
    for nuclide, row in zip(nuclides, rows, strict=True):
        if row.text(2).lower() not in source.spellings:
            raise row.refusal(f"{quoted(row.text(2))} is not in the symbol table")
        field = "decay_constant" if settings.whole(2) else "half_life"
        members.append(chains.Member(nuclide).but(**{field: source.spellings[row.text(2).lower()]}))
    branches = (chains.Branch(nuclides[i], nuclides[j], fraction) for i, j, fraction in links)
    chain = chains.Chain("chain", tuple(members), tuple(branches))

    rewrite_calls(source, keys, "sdecay", lambda call: numbered_calls.of_chain(call, chain))
    signal_below_each_output(source, keys)
    source.blocks.append(chain)
