"""The codes of notices about means, fits, peaks and curves."""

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
READINGS_TAKEN_AS_COUNTS = Code(
    "readings-taken-as-counts",
    "doubt",
    "A mean gets the variance of counts, by its method or from a reference series, but its unit,"
    " method or readings suggest rates or other values. Enter counts and state the unit `counts`,"
    " or change the method.",
)
THRESHOLD_FROM_FEW_READINGS = Code(
    "threshold-from-few-readings",
    "warning",
    "A decision threshold rests on the scatter of so few readings that Student's factor would raise"
    " it by more than 10 %, so false positives are more frequent than stated. Take more readings.",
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

# Decay chains and nuclear data

CHAIN_BRANCHING_FROM_DATA = Code(
    "chain-branching-from-data",
    "warning",
    "A chain does not state a branch's fraction, and the nuclear data give less than 1. That is"
    " used. State the fraction in `branches`.",
)
CHAIN_BRANCHING_TWICE = Code(
    "chain-branching-twice",
    "doubt",
    "A chain takes a fraction from the nuclear data, and the equations may apply it again. State"
    " the fraction in `branches`: 1 if the equations apply it.",
)
CHAIN_UNKNOWN_BRANCH = Code(
    "chain-unknown-branch",
    "doubt",
    "The nuclear data know no decay between two members of a chain, and the fraction is taken as 1."
    " State it in `branches`.",
)
CHAIN_SKIPS_MEMBER = Code(
    "chain-skips-member",
    "doubt",
    "A chain leaves out a nuclide that lives long enough to delay the ingrowth. Add it to the"
    " members, or state the fraction in `branches`.",
)
CHAIN_OMITS_BRANCH = Code(
    "chain-omits-branch",
    "doubt",
    "No branch leads to a member from its parent, or the parent is listed after it. Add the branch,"
    " or change the order.",
)
EMISSION_OF_SEVERAL_LINES = Code(
    "emission-of-several-lines",
    "doubt",
    "The energy in `emission` is near several lines of like strength, and only the strongest is"
    " taken. Write a line's energy as it is listed, and add the lines that one peak holds.",
)
