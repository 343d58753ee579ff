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
