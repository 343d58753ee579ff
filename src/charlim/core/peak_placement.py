"""Adding a peak to the block whose region it belongs to, or to a new one."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from charlim.core.evaluation import calculating, preview
from charlim.core.peak_search import guess_peak
from charlim.errors import CharlimError, Place
from charlim.language.expression import Expression
from charlim.language.parser import parse_formula
from charlim.numerics.arrays import scalar
from charlim.project.blocks.spectra import Peak, SpectrumRegion, natural_region
from charlim.project.editing import edits
from charlim.project.outline import Outline
from charlim.project.records import Output, Project

_USUAL_FWHM = 4.0


class AddedPeak(NamedTuple):
    project: Project
    block_name: str
    peak: Peak
    remark: str


def _number(project: Project, stated: float | str | None) -> float:
    """NaN for what is not typed yet, or cannot be computed yet."""
    if not isinstance(stated, str):
        return math.nan if stated is None else stated
    try:
        formula = Expression(parse_formula(stated))
        values = {key: project.symbol(key).value for key in formula.keys}
        if None in values.values():
            values |= {key: symbol.value for key, symbol in preview(project)[0].items()}
        numbers = {
            k: scalar(v if isinstance(v, int | float) else math.nan) for k, v in values.items()
        }
        with calculating():
            return float(formula.evaluate(numbers))
    except (CharlimError, KeyError):
        return math.nan


def _regions(project: Project, block: SpectrumRegion) -> Iterator[tuple[int, int]]:
    for peak in block.peaks:
        position, fwhm = _number(project, peak.position), _number(project, peak.fwhm)
        if math.isfinite(position):
            yield natural_region(position, fwhm if math.isfinite(fwhm) else _USUAL_FWHM)


def _belongs(project: Project, block: SpectrumRegion, position: float, fwhm: float) -> bool | None:
    """None for a block that has no region yet."""
    if block.region:
        return block.region[0] <= position <= block.region[1]
    first, last = natural_region(position, fwhm)
    regions = list(_regions(project, block))
    return any(first <= end and start <= last for start, end in regions) if regions else None


def _home(project: Project, block: SpectrumRegion, position: float, fwhm: float) -> SpectrumRegion:
    if _belongs(project, block, position, fwhm) is not False:
        return block
    for other in project.blocks:
        if (
            isinstance(other, SpectrumRegion)
            and other.file == block.file
            and (other.is_fitted or not other.peaks)  # a sum has room for one peak
            and _belongs(project, other, position, fwhm)
        ):
            return other
    stem = block.name.rstrip("0123456789")
    name = next(name for n in itertools.count(2) if not project.block(name := f"{stem}{n}"))
    # A free shape needs a symbol with an uncertainty, and the new peak has plain numbers.
    return block.but(name=name, region=(), peaks=(), free=())


def _with_own_output(project: Project, peak: str) -> Project:
    """While the equations do nothing but report peaks, a new peak is reported too."""
    outline = Outline(project)
    bodies = [equation.expression for equation in outline.equations.values()]
    only_reports = all(body.kind == "name" and body.key in outline.owners for body in bodies)
    if not only_reports or not project.outputs or any(body.key == peak.lower() for body in bodies):
        return project
    name = next(name for n in itertools.count(2) if (name := f"y{n}") not in outline.spellings)
    return project.but(
        equations=f"{project.equations.rstrip()}\n{name} = {peak}\n",
        outputs=(*project.outputs, Output(name, signal=peak)),
    )


def with_peak(project: Project, block_name: str, channel: int) -> AddedPeak:
    """The peak near this channel is added. Peaks far apart cannot share a continuum."""
    block: SpectrumRegion = project.block(block_name)
    if block.spectrum.problem:
        raise CharlimError(block.spectrum.problem, Place(block.name, field="file"))
    taken = Outline(project).spellings
    name = next(name for n in itertools.count(1) if (name := f"R{n}").lower() not in taken)
    calibrated = block.spectrum.fwhm(channel)
    guess = guess_peak(block.spectrum, channel, calibrated)
    position, fwhm = guess or (float(channel), round(calibrated or _USUAL_FWHM, 2))
    where = "as the data suggest" if guess else "where no peak stands out"
    for other in _home(project, block, position, fwhm).peaks:
        # The search finds a doublet's larger line from both of its sides.
        if guess and abs(_number(project, other.position) - position) < fwhm / 2:
            own_width = _number(project, other.fwhm)
            position = float(channel)
            fwhm = own_width if math.isfinite(own_width) else fwhm
            where = f"at the cursor; it overlaps {other.name}, so check both positions and widths"
            break
    peak, home = Peak(name, position, fwhm), _home(project, block, position, fwhm)
    width = "from the file" if calibrated else "a guess; enter your own"
    if not calibrated and math.isfinite(block.spectrum.widths(scalar(channel))):
        width = "a guess, as the file's is implausible; enter your own"
    remark = f"{name}: channel {position:g}, {where}; FWHM {fwhm:g}, {width}"
    if home is not block:
        verb = "joins the region" if project.block(home.name) else "starts the new region"
        remark = f"{name} {verb} {home.name}{remark.removeprefix(name)}"
    home = home.but(peaks=(*home.peaks, peak))
    changed = edits.with_first_equation(edits.with_block(project, home), home)
    return AddedPeak(_with_own_output(changed, name), home.name, peak, remark)
