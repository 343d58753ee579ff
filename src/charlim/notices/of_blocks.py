"""The codes of notices about a block's data, a plan or an audit."""

from charlim.notices.record import Code

# Any block

BLOCK_ENTRY_NOT_USED = Code(
    "block-entry-not-used",
    "warning",
    "A block states something that its method does not use. Remove it, or change the method.",
)
POOR_FIT = Code(
    "poor-fit",
    "warning",
    "The data scatter about a fit more, or less, than their uncertainties allow. Chance alone does"
    " that to 5 % of fits. Look at the residuals.",
    is_of_sample=True,
)

# Means

EQUAL_READINGS = Code(
    "equal-readings",
    "warning",
    "All readings of a mean are equal, so their scatter gives no uncertainty. Enter more digits,"
    " or add the resolution as an input.",
    is_of_sample=True,
)
PARTS_DISAGREE = Code(
    "parts-disagree",
    "warning",
    "The parts of a weighted mean, or the gamma lines of one nuclide, differ by more than their"
    " uncertainties allow. Chance alone does that to 5 % of means.",
    is_of_sample=True,
)
MEAN_OUTSIDE_PARTS = Code(
    "mean-outside-parts",
    "warning",
    "Strong correlations give a part a negative weight, so that a weighted mean lies outside its"
    " parts. Check the correlations, or take a plain average.",
    is_of_sample=True,
)
ALIQUOTS_AGREE_TOO_WELL = Code(
    "aliquots-agree-too-well",
    "warning",
    "The aliquots' scatter gives a smaller uncertainty than their counts allow. Report the larger"
    " one, or count more aliquots.",
    is_of_sample=True,
)

# Decay fits and peaks

WLS_BIAS = Code(
    "wls-bias",
    "warning",
    "Weights from measured counts bias a fit where the counts are few. Set `method` to `plsq` or"
    " `pmle`.",
    is_of_sample=True,
)
FIT_WITHOUT_BACKGROUND = Code(
    "fit-without-background",
    "doubt",
    "A decay fit has no background, no blank and no constant term, so every count is taken for the"
    " sample's. State the background's counts and time.",
)
COUNT_BEFORE_REFERENCE = Code(
    "count-before-reference",
    "doubt",
    "A count of a decay fit starts before the reference date, so its terms are evaluated at a"
    " negative time. Correct the start or the reference date.",
    is_of_sample=True,
)
DISTANT_PEAKS = Code(
    "distant-peaks",
    "warning",
    "Peaks that are far apart share one continuum, which can bias both. Give each its own block.",
)
EMPTY_SIDE_CHANNELS = Code(
    "empty-side-channels",
    "doubt",
    "The channels beside a peak hold no counts, so its threshold is 0 and a single count is"
    ' recognised. Raise `side_channels`, or give the output `rule = "exact"`.',
    is_of_sample=True,
)
LIVE_TIME_EXCEEDS_REAL = Code(
    "live-time-exceeds-real",
    "doubt",
    "A spectrum's live time is longer than its real time, so one of them is wrong. State the right"
    " one.",
    is_of_sample=True,
)

# Calibration and efficiency curves

CURVE_EXTRAPOLATED = Code(
    "curve-extrapolated",
    "warning",
    "A calibration or efficiency curve is used beyond its points, where nothing has tested its"
    " shape.",
    is_of_sample=True,
)
EXACT_READING = Code(
    "exact-reading",
    "doubt",
    "An unweighted calibration is inverted at a reading without an uncertainty, although its own"
    " points scatter. Give the reading that scatter as its `u`.",
)
PRECISE_READING = Code(
    "precise-reading",
    "warning",
    "An unweighted calibration is inverted at a reading whose `u` is less than half of its points'"
    " scatter. That is right only for a mean of five readings or more.",
)
EFFICIENCY_TOO_HIGH = Code(
    "efficiency-too-high",
    "doubt",
    "An efficiency is higher than any germanium detector has at that energy, and may be a"
    " percentage. Type the % sign too; for a standard, correct its certified activities.",
)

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

# What Monte Carlo draws

WIDE_STUDENT = Code(
    "wide-student",
    "warning",
    "Monte Carlo draws from Student's t, whose standard deviation exceeds u, and does not exist at"
    " one or two degrees of freedom. Its coverage interval holds.",
)
NEAREST_CORRELATIONS = Code(
    "nearest-correlations",
    "warning",
    "Monte Carlo cannot draw the stated correlations from these distributions, and takes the"
    " nearest that it can.",
)
CORRELATION_NOT_DRAWN = Code(
    "correlation-not-drawn",
    "warning",
    "Monte Carlo or an audit draws a block's data, counts or readings independently, although a"
    " covariance names them. Correlate the inputs that they share instead.",
)

# Plans and audits

COUNT_NOT_SCALED = Code(
    "count-not-scaled",
    "doubt",
    "A plan scales a time but not a count that seems to belong to it, which changes that count's"
    " rate. Scale both.",
)
COUNT_NOT_DRAWN = Code(
    "count-not-drawn",
    "doubt",
    "An input's `u` is a number that equals the root of its value, so an audit does not draw it as"
    " a count. Write the `u` of a count `n` as `sqrt(n)`.",
)
RATES_DRAWN_AS_NORMAL = Code(
    "rates-drawn-as-normal",
    "warning",
    "An audit draws the net rates of gamma lines as normal, and so cannot show the effect of few"
    " counts.",
)
FAILED_AUDIT_TRIALS = Code(
    "failed-audit-trials",
    "warning",
    "More than 0.1 % of an audit's trials gave no value or no threshold. They count as not"
    " recognised and not covered.",
    is_of_sample=True,
)
