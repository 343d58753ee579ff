"""The codes of notices about a project's equations, symbols and decision rule."""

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
    "A count of 0 with `u = sqrt(n)` has no uncertainty, and an output's uncertainty or threshold"
    " is 0. Give the count the distribution `counts`, or count for longer.",
    is_of_sample=True,
)
EMPTY_COUNT = Code(
    "empty-count",
    "warning",
    "A count of 0 with `u = sqrt(n)` has no uncertainty, though other inputs have. The"
    " distribution `counts` gives it one.",
)
U_OF_ANOTHER_COUNT = Code(
    "u-of-another-count",
    "doubt",
    "An input's formula for `u` is that of another count, as after copying `sqrt(Ng)` to the"
    " background. Put the input's own name in it.",
)
PERCENT_OR_FRACTION = Code(
    "percent-or-fraction",
    "doubt",
    "A yield or an efficiency that divides the result is far above 1, or has the unit `%` and is"
    " at most 1. The result may be wrong by a factor of 100. Type it as a fraction, without `%`.",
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

# The decision rule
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

# What a verdict or an interval promises
APPROXIMATE_RISK = Code(
    "approximate-risk",
    "warning",
    "At its tolerance limit the sample would give so few counts that the real risk of a wrong"
    " verdict is over 1.5 times the stated one. Count for longer, or state a smaller `risk`.",
)
LOWER_LIMIT_NOT_SHOWN = Code(
    "lower-limit-not-shown",
    "warning",
    "The result is above its lower limit, but the effect is not recognised. That is a conditional"
    " pass at best.",
)
NOT_DETERMINED = Code(
    "not-determined",
    "warning",
    "The output is a ratio whose denominator is not recognised, and so could have any value. It is"
    " reported as not determined, and gets no verdict.",
)
UNLIKE_DEGREES_OF_FREEDOM = Code(
    "unlike-degrees-of-freedom",
    "warning",
    "Of two correlated inputs, one has at least twice the other's degrees of freedom. Their"
    " effective number is then uncertain, and the interval may be over 10 % too narrow.",
)
