"""The codes of notices about a table, a spectrum or another file that was read."""

from charlim.notices.record import Code

# Any table, as text or in a workbook

GARBLED_TEXT = Code(
    "garbled-text",
    "warning",
    "A table is neither UTF-8 nor plausibly Windows-1252, so its words may be garbled. Save it as"
    " UTF-8, or name its encoding with `--encoding`.",
)
ENCODING_NOT_USED = Code(
    "encoding-not-used", "warning", "`--encoding` was given for a workbook, which states its own."
)
LINES_LEFT_OUT = Code(
    "lines-left-out",
    "warning",
    "Lines of a table are left out as comments, after `#`, or as a title.",
)
DATA_ABOVE_HEADER = Code(
    "data-above-header",
    "warning",
    "Lines above a table's header look like data, and are left out. Keep one table in a file.",
)
ROWS_RUN_TOGETHER = Code(
    "rows-run-together",
    "doubt",
    "A cell runs from one quotation mark to another in a later line, so that several lines are read"
    " as one row. Remove the stray marks.",
    is_of_sample=True,
)
MARK_AS_THOUSANDS = Code(
    "mark-as-thousands",
    "doubt",
    "A number such as 1.234 is read as 1234, only because other columns have the other decimal"
    " mark. Write it without a mark for thousands, or with the decimal mark of the others.",
    is_of_sample=True,
)
OTHER_SHEETS = Code(
    "other-sheets",
    "warning",
    "Several sheets of a workbook could hold the table, and one is read. `--sheet` chooses.",
)
HIDDEN_ROWS = Code("hidden-rows", "warning", "Rows that a sheet hides are read like all others.")
HIDDEN_COLUMN = Code("hidden-column", "warning", "A column that a sheet hides sets an input.")
MERGED_CELL = Code(
    "merged-cell", "warning", "A cell that is merged over several rows is read for each of them."
)
TIME_LONGER_THAN_SHOWN = Code(
    "time-longer-than-shown",
    "warning",
    "A cell's format shows only part of a time, such as 06:00 for 30 hours. The whole is read, as"
    " the spreadsheet's own formulas do. The format `[h]:mm` shows it.",
)
FORMULA_NOT_CALCULATED = Code(
    "formula-not-calculated",
    "warning",
    "A workbook holds a formula without a result. Where an input needs it, that is an error too."
    " Open the file in the spreadsheet, recalculate and save it.",
)
FORMULAS_OUT_OF_DATE = Code(
    "formulas-out-of-date",
    "doubt",
    "A workbook was saved without recalculating, so the results of its formulas may be old. Open it"
    " in the spreadsheet, recalculate and save it.",
    is_of_sample=True,
)

# A table of samples, a folder of spectra, and `--set`

COLUMN_NOT_READ = Code(
    "column-not-read",
    "warning",
    "A heading names a symbol that the column cannot set, such as a computed one or an input that"
    " another column sets. The column is only carried along.",
)
COLUMN_NEAR_INPUT = Code(
    "column-near-input",
    "doubt",
    "A heading resembles an input or a block's key that no column sets, so every row has the"
    " project's value. Correct the heading, or give one value for all rows with `--set`.",
)
COLUMN_NEAR_LIMIT = Code(
    "column-near-limit",
    "doubt",
    "A heading resembles a limit but sets none, so every row is judged by the project's limits."
    " Head it like `upper_limit(NAME)`, or give it a heading that resembles no limit.",
)
SETTING_NOT_USED = Code(
    "setting-not-used", "warning", "A column or a folder of spectra sets what no output uses."
)
PROJECT_VALUE_KEPT = Code(
    "project-value-kept",
    "doubt",
    "Each sample has its own spectrum, but all have the project's value of what usually differs"
    " too, such as the mass. Give it a column, state it with `--set`, or list in `sample.inputs`"
    " all that does differ.",
)
UNCERTAINTY_NOW_ABSOLUTE = Code(
    "uncertainty-now-absolute",
    "warning",
    "A bare number replaces an uncertainty that the project states in %, and is absolute. End it in"
    " `%`, or put `(%)` or its unit into the heading.",
)
DATE_AT_MIDNIGHT = Code(
    "date-at-midnight",
    "doubt",
    "A column has days without a time, and another one has times of day that are not used. Put that"
    " column right after the days, or write 00:00 after each day.",
)
SUMMARY_AS_SAMPLE = Code(
    "summary-as-sample",
    "warning",
    "The last row looks like a total or a mean, and is evaluated as a sample.",
)
SAMPLE_WITHOUT_ID = Code(
    "sample-without-id", "warning", "A row has no ID, so its sample goes by the line's number."
)
SHARED_FILE = Code(
    "shared-file",
    "doubt",
    "Several rows name the same file for what the project lists among the sample's inputs. Name"
    " each sample's own file.",
    is_of_sample=True,
)

# A block's table from a file or from the clipboard

COLUMNS_BY_POSITION = Code(
    "columns-by-position",
    "doubt",
    "A block's table has no known headings, so the meanings or the units of its columns are"
    " assumed. Give it a header, with the units.",
)
COLUMNS_LEFT_OUT = Code(
    "columns-left-out", "warning", "A block's table has columns that the block does not take."
)
POINT_AS_DECIMAL = Code(
    "point-as-decimal",
    "warning",
    "All numbers with a point in a block's table have three digits after it. The point is read as a"
    " decimal mark, as is usual with that table's separator.",
)
UNCLEAR_ROWS = Code(
    "unclear-rows",
    "doubt",
    "The file of a block's table or of a spectrum has hidden rows, data above its header or other"
    " sheets with data, so it is not clear which rows are meant. Leave only those in the file.",
    is_of_sample=True,
)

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
CALIBRATION_NOT_USED = Code(
    "calibration-not-used",
    "warning",
    "A spectrum's energy calibration, or a correction to it, cannot be used. `energies` in a gamma"
    " spectrum takes its place.",
)
SPECTRUM_NOT_COUNTS = Code(
    "spectrum-not-counts",
    "doubt",
    "A spectrum's channels are not whole numbers, as with rates or after scaling, smoothing or"
    " stripping. Export the counts as they were measured.",
    is_of_sample=True,
)
UNUSUAL_CHANNEL_COUNT = Code(
    "unusual-channel-count",
    "warning",
    "A TKA file has an unusual number of channels, so its end may be cut off.",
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
RECOVERED_REMARK = Code(
    "recovered-remark",
    "warning",
    "What an earlier release had noticed about the files of unsaved work that is now recovered.",
)
