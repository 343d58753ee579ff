"""The codes of notices about UncertRadio's projects, and recovered work."""

from charlim.notices.record import Code

# An UncertRadio project

UNCERTRADIO_CUT_OFF = Code(
    "uncertradio-cut-off",
    "doubt",
    "An UncertRadio project ends early, so settings or readings may be missing. Save it again in"
    " UncertRadio, or convert it and check them.",
)
UNCERTRADIO_FIT_DEFAULTS = Code(
    "uncertradio-fit-defaults",
    "warning",
    "An older UncertRadio project lacks some settings of its fit. They are taken as 0.",
)
UNCERTRADIO_NO_HALF_WIDTH = Code(
    "uncertradio-no-half-width",
    "doubt",
    "A rectangular or triangular input has a standard deviation but no half-width, and so is exact."
    " Enter the half-width in UncertRadio, or in the converted project.",
)
UNCERTRADIO_IGNORES = Code(
    "uncertradio-ignores",
    "warning",
    "A column or `--set` gives an uncertainty that UncertRadio would not read for that input, and"
    " has no effect.",
)
UNCERTRADIO_RELATIVE = Code(
    "uncertradio-relative",
    "warning",
    "UncertRadio flags the input as relative, so a bare uncertainty of 0.05 means 5 %. End it in"
    " `%` or in its unit.",
)
UNCERTRADIO_UNSTATED = Code(
    "uncertradio-unstated",
    "doubt",
    "An UncertRadio project lacks a setting of its chain, calibration or gamma lines. Save it again"
    " in UncertRadio, or add the setting.",
)
UNCERTRADIO_OTHER_CHAIN = Code(
    "uncertradio-other-chain",
    "doubt",
    "An UncertRadio project does not fit the decay chain of that name, or the list of chains is"
    " damaged. Put the `List_DecaySeries.txt` that it was made with into its folder.",
)
RECOVERED_REMARK = Code(
    "recovered-remark",
    "warning",
    "What an earlier release had noticed about the files of unsaved work that is now recovered.",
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
