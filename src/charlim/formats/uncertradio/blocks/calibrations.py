"""KALFIT and its points."""

from charlim.formats.uncertradio.blocks.calls import rewrite_calls
from charlim.formats.uncertradio.translation import Translation
from charlim.project import numbered_calls
from charlim.project.blocks import calibrations


def translate(source: Translation, keys: list[str]) -> None:
    rows = source.document.rows("calibration", "the calibration points (Kalfit-Grid)")
    settings = source.document.key("kalpars")
    if settings.whole(0, -1) != len(rows):
        raise settings.refusal(
            f"{settings.whole(0)} calibration points are announced, but there are {len(rows)}"
        )
    assumption = (
        "KalPars states no degree, so the points are averaged; for a straight line make its second"
        " number 1, and for the mean 0"
    )
    source.doubt_if_unstated(settings, 1, assumption, "calibration")
    points = []
    for row in rows:
        row.require(3, "the calibration")
        values = {
            "x": row.real(0),
            "u_x": row.real(1) or None,
            "y": row.real(2),
            "u_y": row.real(3) or None,
        }
        points.append(row.record(calibrations.Point, values))
    fields = {
        "description": source.document.key("cctitle").text(0),
        "degree": settings.whole(1),
        "exact": not settings.whole(2, 1),
        "constant_term": not settings.whole(3),
    }

    rewrite_calls(source, keys, "kalfit", lambda call: numbered_calls.of_curve(call, "calibration"))
    source.blocks.append(
        settings.record(calibrations.Calibration, fields, name="calibration", points=tuple(points))
    )
