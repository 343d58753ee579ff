"""The codes of notices about what Monte Carlo draws, plans and audits."""

from charlim.notices.record import Code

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
U_NOT_DRAWN = Code(
    "u-not-drawn",
    "doubt",
    "An input's half-width gives its draws another uncertainty than its formula for `u` gives the"
    " analytical result. Clear one of them.",
)
U_OF_COUNTS_OVERRULED = Code(
    "u-of-counts-overruled",
    "doubt",
    "An input with a distribution of counts has a number or a percentage as its `u`, which is not"
    " used and differs from that of its counts. Clear it, or write a formula.",
)

# Plans and audits

COUNT_NOT_SCALED = Code(
    "count-not-scaled",
    "doubt",
    "A plan scales a time but not a count that seems to belong to it, which changes that count's"
    " rate. That includes counts without a `u`, and those in a formula for `u`. Scale both.",
)
COUNT_NOT_DRAWN = Code(
    "count-not-drawn",
    "doubt",
    "A fixed `u`, or a fixed part of one, may come from counts, but an audit cannot draw it so, and"
    " does not say that the rates hold. Write the `u` of a count `n` as `sqrt(n)`.",
)
CANNOT_BE_AUDITED = Code(
    "cannot-be-audited",
    "doubt",
    "One `u` stands for several counts, as that of a net count does, so an audit cannot draw them"
    " and gives no rates. Give each count an input and a `u` of its own.",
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
