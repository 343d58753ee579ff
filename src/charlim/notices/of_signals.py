"""The codes of notices about the signal, the gross input and the background."""

from charlim.notices.record import Code

# What is moved for the threshold and the limit

AMBIGUOUS_GROSS_INPUT = Code(
    "ambiguous-gross-input",
    "doubt",
    "Another count could be the gross input, and would give a threshold or a limit more than 5 %"
    " different. Make the right one the signal, or join several measurements with `sum(...)`.",
)
SIGNAL_LOWERS_OUTPUT = Code(
    "signal-lowers-output",
    "doubt",
    "The output falls as its signal rises, as it does with a background. Make the gross counts the"
    " signal, or correct the signs in the equations.",
)
NEGATIVE_FACTOR = Code(
    "negative-factor",
    "doubt",
    "A factor such as a mass or a volume is negative, so the result falls as the gross counts rise."
    " Correct its sign.",
    is_of_sample=True,
)
FAR_BELOW_ZERO = Code(
    "far-below-zero",
    "doubt",
    "A result that cannot be negative is more than 4 standard uncertainties below 0. Check the"
    " background, the times and the signs.",
    is_of_sample=True,
)
NO_GROSS_COUNTS = Code(
    "no-gross-counts",
    "doubt",
    "Nothing below the signal behaves like gross counts, so another input is moved. Make the gross"
    " counts the signal, with a `u` such as `sqrt(n)`.",
)
PART_WITHOUT_GROSS_INPUT = Code(
    "part-without-gross-input",
    "doubt",
    "A part of a sum or a weighted mean is no measurement of its own, so only one input is moved."
    " Join only measurements there.",
)
COUNTS_OR_PRESET_COUNTS = Code(
    "counts-or-preset-counts",
    "doubt",
    "A rate's formula for `u` suits both a preset time and preset counts, and the counts are"
    " moved. Make them the signal or, for preset counts, give the time the distribution"
    " `preset_time`.",
)
FIXED_GROSS_UNCERTAINTY = Code(
    "fixed-gross-uncertainty",
    "doubt",
    "The gross input's uncertainty is missing, a number or a percentage, so it does not change"
    " with the true value as that of counts does. State a formula such as `sqrt(n)`.",
)
SIGNAL_FORMULA_DISAGREES = Code(
    "signal-formula-disagrees",
    "doubt",
    "A formula for the `u` of a computed signal serves the limits, and differs by more than 10 %"
    " from the uncertainty that the result has. Clear it, and state that of the gross input.",
)
HELD_BELOW_ZERO = Code(
    "held-below-zero",
    "warning",
    "A held symbol was measured below 0, and is held there. To hold it at 0, make it an output"
    " with `non_negative = true`.",
)
CALIBRATION_MOVES = Code(
    "calibration-moves",
    "doubt",
    "Moving the gross input alone changes the calibration by more than 20 %, as in a standard"
    " addition. Give the calibration a symbol, and name it in the output's `hold`.",
)
MISSING_HOLD = Code(
    "missing-hold",
    "doubt",
    "The limits of one output let another change, and holding that one would change the detection"
    " limit by more than 20 %. Add the `hold` that the message gives.",
)

# The background, the threshold and the limit

NO_DECISION_THRESHOLD = Code(
    "no-decision-threshold",
    "warning",
    "No measurement can be imagined whose true value is 0, so there is neither a threshold nor a"
    " limit. The message gives the cause.",
)
NO_DETECTION_LIMIT = Code(
    "no-detection-limit",
    "warning",
    "No true value is recognised surely enough, mostly because a factor is too uncertain. The"
    " message gives the cause.",
)
EXACT_BACKGROUND = Code(
    "exact-background",
    "doubt",
    "An input acts as a background count or rate but has no uncertainty, which makes the limits too"
    " low. Give it `u = sqrt(n)` or `u = sqrt(R / t)`, or `constant = true`.",
)
NO_BACKGROUND = Code(
    "no-background",
    "doubt",
    "A blank would have no counts and no uncertainty, so a single count is an effect. State the"
    " background as a count of its own.",
)
EFFECT_FROM_ADDED_COUNTS = Code(
    "effect-from-added-counts",
    "doubt",
    "An effect is recognised only through the (N+x) rule: the gross counts are no more than the"
    " background predicts. Count for longer, or choose the rule `mid_p` or `exact`.",
    is_of_sample=True,
)
RESULT_FROM_ADDED_COUNTS = Code(
    "result-from-added-counts",
    "warning",
    "Nothing was counted, yet the (N+x) rule lifts the result above its threshold. No effect is"
    " recognised.",
)
NO_BACKGROUND_MEAN = Code(
    "no-background-mean",
    "warning",
    "A gross mean has no background mean, so the limits take its own scatter at every true value."
    " Give the background as a series of readings, or name a reference series.",
)
VARIANCE_NOT_INTERPOLATED = Code(
    "variance-not-interpolated",
    "warning",
    "The result of a gross mean is below its threshold, so the detection limit takes the variance"
    " at zero. For the procedure's limit, evaluate a series with activity.",
)
SERIES_ON_DIFFERENT_SCALES = Code(
    "series-on-different-scales",
    "doubt",
    "The limits take the gross series to scatter like the background's, but the two are on"
    " different scales. Count both for the same time, or name a reference series.",
)
