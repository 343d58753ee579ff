"""The codes of notices about Monte Carlo, and about which figures are reported."""

from charlim.notices.record import Code

VERDICTS_DIFFER = Code(
    "verdicts-differ",
    "doubt",
    "Monte Carlo and the analytical method differ on whether the effect is recognised, the"
    " procedure is suitable or the sample conforms. Choose one with the setting"
    " `reported_figures`.",
    is_of_sample=True,
)
OTHER_VERDICT = Code(
    "other-verdict",
    "warning",
    "The method that `reported_figures` did not choose comes to another verdict.",
)
FIGURES_DIFFER = Code(
    "figures-differ",
    "warning",
    "Monte Carlo's figures differ from the analytical ones by more than its noise. The message"
    " says which to report.",
)
NOT_SIMULATED = Code(
    "not-simulated",
    "doubt",
    "`reported_figures` asks for Monte Carlo's figures, but these are the analytical ones. Run"
    " Monte Carlo; `run`, `batch` and `evaluate_many` do so by themselves.",
    is_of_sample=True,
)
UNSOUND_SIMULATION = Code(
    "unsound-simulation",
    "doubt",
    "`reported_figures` asks for Monte Carlo's figures, but here they are worse than the"
    " analytical ones. The message says why.",
    is_of_sample=True,
)
DROPPED_TRIALS = Code(
    "dropped-trials",
    "warning",
    "Some trials gave no number, as under a root that became negative, and are left out.",
)
HEAVY_TAIL = Code(
    "heavy-tail",
    "warning",
    "Single trials dominate the scatter, so Monte Carlo's mean and u are unstable. Its intervals"
    " hold.",
)
FEW_TRIALS = Code(
    "few-trials", "warning", "Too few trials decide an interval or a threshold. Raise `trials`."
)
NO_SIMULATED_LIMIT = Code(
    "no-simulated-limit",
    "warning",
    "Monte Carlo found no threshold or no detection limit, or could not centre its trials on 0.",
)
IGNORED_DOF = Code(
    "ignored-dof",
    "warning",
    "An input's `dof` widens the analytical intervals, but not the trials. A mean of the readings"
    " widens both.",
)
ONE_THREAD = Code(
    "one-thread", "warning", "The system allowed no more threads. The figures are the same."
)
UNKNOWN_CODE = Code(
    "unknown-code", "warning", "A key in `[accepted]` starts with no code, and accepts nothing."
)
