"""SDECAY and its chain."""

from charlim.errors import CharlimError, Place, quoted
from charlim.formats.uncertradio.blocks.calls import rewrite_calls, signal_below_each_output
from charlim.formats.uncertradio.decay_series import LIST_NAME, Series, find_series, shipped_series
from charlim.formats.uncertradio.translation import Translation
from charlim.language.nuclide_names import parts_of, standard_name
from charlim.notices import of_files
from charlim.project import numbered_calls
from charlim.project.blocks import chains
from charlim.project.blocks.chain_branches import Member

_CURE = f"put the {LIST_NAME} that the project was made with into its folder"


def _series(source: Translation, name: str, size: int) -> Series:
    """A shipped chain stands in, with a doubt, for a list that cannot serve the project."""
    try:
        with source.document.key("chname").blamed():
            series = find_series(name, source.folder)
        if len(series.nuclides) != size:
            raise source.document.key("pars").refusal(
                f"{name} has {len(series.nuclides)} members, but {size} are listed; {_CURE}"
            )
    except CharlimError as error:
        shipped = shipped_series(name)
        if shipped is None or len(shipped.nuclides) != size:
            raise
        message = f"UncertRadio's own chain {name} is used, and not the list's: {error.message}"
        source.notices.append(of_files.UNCERTRADIO_OTHER_CHAIN(message, Place("chain")))
        return shipped
    return series


def translate(source: Translation, keys: list[str]) -> None:
    rows = source.document.rows("chain", "the decay chain (DChain)")
    name, settings = " ".join(source.document.key("chname").cells), source.document.key("pars")
    nuclides, branches = _series(source, name, len(rows))
    if settings.whole(6, len(rows)) != len(rows):
        raise settings.refusal(
            f"{name} has {settings.whole(6)} members, but {len(rows)} are listed"
        )
    assumption = (
        "Pars does not say what the chain's symbols are, so they are taken as half-lives. If they"
        " are decay constants, make the third number of Pars 1; otherwise 0"
    )
    source.doubt_if_unstated(settings, 2, assumption, "chain")
    members = []
    for nuclide, row in zip(nuclides, rows, strict=True):
        if row.text(2).lower() not in source.spellings:
            raise row.refusal(f"{quoted(row.text(2))} is not in the symbol table")
        listed = standard_name(row.text(1))
        if parts_of(listed) and listed != standard_name(nuclide):
            message = (
                f"line {row.number}: the project has {listed} where the chain {name} has {nuclide},"
                f" whose branches are used; {_CURE}"
            )
            source.notices.append(of_files.UNCERTRADIO_OTHER_CHAIN(message, Place("chain")))
        field = "decay_constant" if settings.whole(2) else "half_life"
        members.append(Member(nuclide).but(**{field: source.spellings[row.text(2).lower()]}))
    chain = chains.Chain("chain", tuple(members), tuple(branches))

    rewrite_calls(source, keys, "sdecay", lambda call: numbered_calls.of_chain(call, chain))
    signal_below_each_output(source, keys)
    source.blocks.append(chain)
