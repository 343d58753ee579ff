"""The codes of notices about a spectrum's file."""

from charlim.notices.record import Code

# A spectrum's file

SPECTRUM_TIME_NOT_USED = Code(
    "spectrum-time-not-used",
    "warning",
    "A spectrum's live time, real time or start is unreadable or impossible, and is not used. State"
    " it in the project.",
)
START_DAY_FIRST = Code(
    "start-day-first",
    "warning",
    "A spectrum's start is possible only with the day first, although its format puts the month"
    " first. Check the starts of that instrument's other files, up to the 12th of a month.",
)
START_DAY_OR_MONTH = Code(
    "start-day-or-month",
    "doubt",
    "A spectrum's start may have the day or the month first. State `start` in the project.",
    is_of_sample=True,
)
START_FROM_END = Code(
    "start-from-end",
    "warning",
    "A Kromek spectrum is dated by the end of its count, so its start is taken as one real time"
    " earlier. `start` in the project takes its place.",
)
TWO_STARTS = Code(
    "two-starts",
    "warning",
    "An SPC file gives one start as text and another as a number. The text's is used, unless the"
    " project states `start`.",
)
START_IN_FUTURE = Code(
    "start-in-future",
    "doubt",
    "A count starts in the future, so the instrument's clock or the date is wrong. State the right"
    " `start`.",
    is_of_sample=True,
)
OFFSET_NOT_USED = Code(
    "offset-not-used",
    "warning",
    "A spectrum's start has an offset from UTC and the reference date has none, so both are taken"
    " as readings of one clock. State the setting `time_zone`.",
)
BACKGROUND_RECORD = Code(
    "background-record",
    "warning",
    "A background's file is not the sample's, and holds a foreground too. Its record marked"
    " `Background` is used, unless the project states `record`.",
)
SEVERAL_BACKGROUNDS = Code(
    "several-backgrounds",
    "doubt",
    "A background's file holds several records marked `Background`. State `record`.",
)
SEVERAL_COUNT_COLUMNS = Code(
    "several-count-columns",
    "doubt",
    "Several columns of a table may hold the counts as measured. Keep only the right one.",
    is_of_sample=True,
)
SPECTRUM_CHANGED = Code(
    "spectrum-changed",
    "doubt",
    "A spectrum's file has other contents than when the project was saved or opened. Restore the"
    " file, or state the `checksum` that the message gives.",
    is_of_sample=True,
)
CALIBRATION_NOT_USED = Code(
    "calibration-not-used",
    "warning",
    "A spectrum's calibration, or a correction to it, cannot be used. `energies` or `fwhm` in a"
    " gamma spectrum takes its place.",
)
SPECTRUM_NOT_COUNTS = Code(
    "spectrum-not-counts",
    "doubt",
    "A spectrum's channels are not whole numbers or are headed as net counts, as with rates or"
    " after scaling, smoothing or stripping. Export the counts as they were measured.",
    is_of_sample=True,
)
UNUSUAL_CHANNEL_COUNT = Code(
    "unusual-channel-count",
    "warning",
    "A TKA file has an unusual number of channels, so its end may be cut off or its channels"
    " shifted.",
)
UNEVEN_ENERGIES = Code(
    "uneven-energies",
    "doubt",
    "The energies in a table of counts do not rise evenly. If a row is missing, all later channels"
    " are shifted. Give the table a column `channel`.",
    is_of_sample=True,
)
AXIS_AS_ENERGIES = Code(
    "axis-as-energies",
    "warning",
    "The column beside the counts has no known heading, and is taken as energies. Channels then"
    " count from 0. Head it `energy` or `channel`.",
)
HIGH_DEAD_TIME = Code(
    "high-dead-time",
    "warning",
    "The file states a dead time of half of the count or more, so pile-up loses counts.",
)
SHORT_LIVE_TIME = Code(
    "short-live-time",
    "doubt",
    "The stated live time is at most half as long as the count, and may be in minutes. State"
    " `live_time` in seconds, or leave it to the file.",
    is_of_sample=True,
)
STATED_FOR_OTHER_SPECTRUM = Code(
    "stated-for-other-spectrum",
    "doubt",
    "A spectrum was replaced, but a time or a start that the project states for the old one stays."
    " Set that too, or take it out of the project.",
    is_of_sample=True,
)
OLD_SPECTRUM_STAYS = Code(
    "old-spectrum-stays",
    "doubt",
    "A spectrum was replaced in one block, and stays in another. Set it there too.",
    is_of_sample=True,
)
SAMPLE_IS_BACKGROUND = Code(
    "sample-is-background",
    "doubt",
    "A sample's spectrum and its background have the same contents. Name the right file.",
    is_of_sample=True,
)
