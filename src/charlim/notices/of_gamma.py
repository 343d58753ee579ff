"""The codes of notices about gamma lines and gamma spectra."""

from charlim.notices.record import Code

# Gamma lines

MEAN_OUTSIDE_LINES = Code(
    "mean-outside-lines",
    "doubt",
    "With correlated efficiencies, least squares has given an activity outside those of all lines."
    ' Set `method = "weighted"`.',
    is_of_sample=True,
)
TINY_EFFICIENCY_UNCERTAINTY = Code(
    "tiny-efficiency-uncertainty",
    "doubt",
    "A line's efficiency is said to be known to better than 0.1 %, as when a fraction is entered"
    " as a percentage. Correct `u_efficiency`.",
)
LINE_FACTOR_TOO_HIGH = Code(
    "line-factor-too-high",
    "doubt",
    "A line's efficiency is above 1, or its emission probability above 2, as when a percentage is"
    " entered as a fraction. Type the % too.",
)
IMPOSSIBLE_LINE_CORRELATIONS = Code(
    "impossible-line-correlations",
    "warning",
    "The correlations of the lines' efficiencies cannot all hold at once, often because they are"
    " rounded. They are used as stated.",
)

# Gamma spectra

ENERGY_DRIFT = Code(
    "energy-drift",
    "doubt",
    "A spectrum's strongest peaks lie beside known lines, so the fit misses their counts. State"
    " the `refit` or the `energies` that the message gives.",
    is_of_sample=True,
)
REFIT_LINE_SKIPPED = Code(
    "refit-line-skipped",
    "warning",
    "A line in `refit` has no strong peak in this spectrum, and does not correct its calibration.",
    is_of_sample=True,
)
NARROW_PEAK = Code(
    "narrow-peak",
    "warning",
    "A peak is less than two channels wide, which is too coarse for its shape. Check `fwhm`, or"
    " record with more channels.",
)
POOR_REGION_FIT = Code(
    "poor-region-fit",
    "warning",
    "The listed lines do not explain the counts around a peak. List what emits there, or follow a"
    " drift with `refit`.",
    is_of_sample=True,
)
NEGATIVE_ACTIVITY = Code(
    "negative-activity",
    "warning",
    "An activity is more than 3 u below zero. Check the calibration and the background, and look"
    " for an unlisted peak beside its lines.",
    is_of_sample=True,
)
OWN_SPECTRUM_AS_BACKGROUND = Code(
    "own-spectrum-as-background",
    "doubt",
    "The background has the same counts as the sample, so every activity is 0. Name the right"
    " file.",
    is_of_sample=True,
)
LARGE_LINE_CORRECTION = Code(
    "large-line-correction",
    "doubt",
    "A line's correction changes its activity more than threefold. It is a factor, so 8 % more is"
    " 1.08.",
)
PARENT_MAY_FEED = Code(
    "parent-may-feed",
    "doubt",
    "A nuclide is corrected for its own decay, although a longer-lived parent may keep it up. In"
    " `decays_as`, name that parent or the nuclide itself.",
)
MANY_HALF_LIVES = Code(
    "many-half-lives",
    "doubt",
    "More than ten half-lives lie between the reference date and the count, so the decay correction"
    " exceeds a factor of 1000. Correct the date, or leave the nuclide out.",
    is_of_sample=True,
)
REFERENCE_AFTER_COUNT = Code(
    "reference-after-count",
    "warning",
    "The reference date is after the count, so the activities are those of a later time.",
    is_of_sample=True,
)
NO_REAL_TIME = Code(
    "no-real-time",
    "warning",
    "A nuclide decays notably during the count, and the live time stands in for the real time,"
    " which the file does not give. State `real_time`.",
    is_of_sample=True,
)
NO_REFERENCE_DATE = Code(
    "no-reference-date",
    "warning",
    "A listed nuclide loses over 1 % a day, and the activities are those at the start of the count."
    " State `reference_date`.",
)
NO_BACKGROUND_SPECTRUM = Code(
    "no-background-spectrum",
    "warning",
    "A natural nuclide is listed and no background is subtracted, so the room's peaks count as the"
    " sample's. State `background`.",
)
EFFICIENCY_MAY_BE_PERCENT = Code(
    "efficiency-may-be-percent",
    "warning",
    "An efficiency's point is above 40 %, which takes a well-type detector. If the points are"
    " percentages, type the % too.",
)
UNDATED_CERTIFICATE = Code(
    "undated-certificate",
    "doubt",
    "A standard has no `reference_date`, so its activities are not corrected for decay. State the"
    " certificate's date.",
)
EXACT_CERTIFICATE = Code(
    "exact-certificate",
    "warning",
    "A certified activity has no uncertainty. State `u_activity`, unless the efficiency's"
    " `u_common` holds it.",
)
STANDARD_WITHOUT_PEAK = Code(
    "standard-without-peak",
    "warning",
    "A nuclide of a standard has no strong peak, and gives no point of the efficiency curve.",
)
