"""The codes of notices about a project's equations, symbols, units and limits."""

from charlim.notices.record import Code

# What is stated in vain

UNUSED_SYMBOLS = Code(
    "unused-symbols",
    "warning",
    "No output depends on these inputs. Use them in an equation, or delete them.",
)
UNUSED_EQUATIONS = Code(
    "unused-equations",
    "warning",
    "No output depends on these equations. Use them, make them outputs, or delete them.",
)
UNUSED_BLOCK = Code(
    "unused-block", "warning", "No output depends on a block. Use its symbols, or delete it."
)
UNFINISHED_BLOCK = Code(
    "unfinished-block",
    "warning",
    "A part of a block that no output needs cannot be evaluated. Complete it, or delete it.",
)
UNUSED_COVARIANCE = Code(
    "unused-covariance",
    "warning",
    "A covariance or correlation has no effect, because one of its symbols is exact or unused.",
)
UNUSED_KEY = Code(
    "unused-key",
    "warning",
    "A key of a symbol or an output has no effect, such as the value of a computed symbol, or a"
    " guideline value without a signal. Delete it, or state what it needs.",
)
TWO_SPELLINGS = Code(
    "two-spellings",
    "warning",
    "Names that differ only in case are one symbol. Spell them alike, or rename one.",
)
LIBRARY_DATA = Code(
    "library-data",
    "warning",
    "Nuclear data come from the library, which a later release may change. Saving or converting"
    " the project keeps them in its file.",
)

# The inputs

COUNTS_NOT_WHOLE = Code(
    "counts-not-whole",
    "doubt",
    "A number of counts, in a symbol or in a block's data, is below 1000 and has one to three"
    " decimals. `1.150` may have meant 1150, or be a rate. Type the counts as they were counted.",
    is_of_sample=True,
)
CORRECTED_COUNTS = Code(
    "corrected-counts",
    "warning",
    "A number of counts is not whole, and looks computed, as after a correction for dead time. It"
    " is given the uncertainty of so many counts.",
)
NO_COUNTS = Code(
    "no-counts",
    "doubt",
    "A count of 0 with `u = sqrt(n)` has no uncertainty, so the result's uncertainty or the"
    " threshold is too low. Give it the distribution `counts`, or count for longer.",
    is_of_sample=True,
)
DISTRIBUTION_WITHOUT_WIDTH = Code(
    "distribution-without-width",
    "warning",
    "An input has a distribution but no uncertainty, so it is exact. State its `u` or"
    " `half_width`.",
)
HALF_WIDTH_AND_FORMULA = Code(
    "half-width-and-formula",
    "warning",
    "An input has a formula for `u`, which propagation uses, and a half-width, which Monte Carlo"
    " uses. Clear one of them.",
)
AMBIGUOUS_PRESET_COUNT = Code(
    "ambiguous-preset-count",
    "doubt",
    "Several numbers could be the preset count of a time. State the time's key `counts`.",
)
REVERSED_DATES = Code(
    "reversed-dates",
    "doubt",
    "A difference of two dates is negative, as when a sample is counted before it was taken."
    " Correct the date.",
    is_of_sample=True,
)
CORRELATED_TWICE = Code(
    "correlated-twice",
    "doubt",
    "Two symbols are correlated through shared inputs, and a stated correlation adds to that."
    " Remove it, unless it has another cause.",
)
IMPOSSIBLE_CORRELATIONS = Code(
    "impossible-correlations",
    "doubt",
    "No quantities can have all of the stated correlations at once. They are used as stated."
    " Correct them.",
)

# The sample

UNKNOWN_SAMPLE_INPUT = Code(
    "unknown-sample-input",
    "warning",
    "An entry of `sample.inputs` names no input and no key of a block. Correct or delete it.",
)
PERCENT_SIGN_MISSING = Code(
    "percent-sign-missing",
    "doubt",
    "A sample's yield or efficiency is above 2, which is 200 %. Type `85 %` or `0.85`.",
    is_of_sample=True,
)
SAMPLE_LABELS_KEPT = Code(
    "sample-labels-kept",
    "warning",
    "A sample's data were set, but its ID or details are still those in the file. Set them too.",
)
SAMPLE_INPUTS_KEPT = Code(
    "sample-inputs-kept",
    "doubt",
    "Only some of `sample.inputs` were set, so the others are those of the sample in the file."
    " Set them too.",
    is_of_sample=True,
)

# Units

UNITS_DISAGREE = Code(
    "units-disagree",
    "doubt",
    "The units in an equation or a formula disagree, in dimension or by a factor. The numbers are"
    " computed as written. Correct the unit or the equation, or set `convert_units`.",
)
WRONG_UNIT_LABEL = Code(
    "wrong-unit-label",
    "warning",
    "The stated unit of an intermediate symbol is not what its equation gives, but the outputs'"
    " units follow from the inputs' all the same. Correct or clear that unit.",
)
UNKNOWN_UNIT = Code(
    "unknown-unit",
    "doubt",
    "With `convert_units`, a unit is unknown, so its numbers are not converted. Write it in units"
    " that charlim knows.",
)
UNCONFIRMED_CONVERSION = Code(
    "unconfirmed-conversion",
    "doubt",
    "With `convert_units`, an output's unit does not follow from the inputs', because some have"
    " none and are taken in base units. State the missing units.",
)

# The result and its uncertainty

LOST_DIGITS = Code(
    "lost-digits",
    "doubt",
    "An equation subtracts nearly equal numbers, and rounding may change the result. Rewrite it,"
    " for decay with `fd` or `1 - exp(-x)`.",
)
UNCERTAINTY_TOO_SMALL = Code(
    "uncertainty-too-small",
    "doubt",
    "An uncertainty is so small a number that its square is lost. Choose a smaller unit.",
)
FAR_FROM_LINEAR = Code(
    "far-from-linear",
    "warning",
    "An output is far from linear within its inputs' uncertainties, so the propagated uncertainty"
    " is only a first approximation. Run Monte Carlo.",
)
FEW_DEGREES_OF_FREEDOM = Code(
    "few-degrees-of-freedom",
    "warning",
    "An uncertainty rests on so few readings that Student's factor would widen the interval by"
    ' more than 10 %. For that, set `coverage_factor = "student"`.',
)

# What is moved for the threshold and the limit

AMBIGUOUS_GROSS_INPUT = Code(
    "ambiguous-gross-input",
    "doubt",
    "Another input below the signal could be the gross input too. Make the gross counts the"
    " signal, or join several measurements with `sum(...)`.",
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
    "The gross input's uncertainty is a number or a percentage, so it does not change with the"
    " true value as that of counts does. State a formula such as `sqrt(n)`.",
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
    "An input acts as a background count but has no uncertainty, which makes the limits too low."
    " Give it `u = sqrt(n)`, or `constant = true`.",
)
NO_BACKGROUND = Code(
    "no-background",
    "doubt",
    "A blank would have no counts and no uncertainty, so a single count is an effect. State the"
    " background as a count of its own.",
)
NEGATIVE_BACKGROUND = Code(
    "negative-background",
    "doubt",
    "Under the rule `exact` or `mid_p`, a blank would have negative gross counts. Correct the sign"
    " or the value of what is subtracted.",
    is_of_sample=True,
)
FEW_COUNTS = Code(
    "few-counts",
    "warning",
    "The background has so few counts that ISO 11929's rule gives more than 1.5 times the stated"
    " false positives, and at least 0.5 percentage points more. Count the background for longer,"
    " or choose the rule `mid_p` or `exact`.",
)
MID_P_EXCEEDS_ALPHA = Code(
    "mid-p-exceeds-alpha",
    "warning",
    "With a small background that is known almost exactly, the rule `mid_p` can give nearly twice"
    " the stated false positives. The rule `exact` cannot.",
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
