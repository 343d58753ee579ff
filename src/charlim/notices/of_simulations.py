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
