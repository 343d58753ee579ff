"""The codes of notices about tables, and what their columns or `--set` state."""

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
DATE_ORDER_ASSUMED = Code(
    "date-order-assumed",
    "doubt",
    "No date of a column shows whether the day or the month comes first, so the order is guessed"
    " from other columns. State the setting `date_order`.",
    is_of_sample=True,
)
MAY_BE_EXPANDED = Code(
    "may-be-expanded",
    "doubt",
    "A capital `U`, a `95 %` or a title suggests expanded uncertainties, but they are read as"
    " standard ones. Add `(k=2)` to the heading, or `(k=1)`.",
)
COLUMN_UNIT_ASSUMED = Code(
    "column-unit-assumed",
    "doubt",
    "A column's heading states no unit, and its numbers, a title or a column of units suggest"
    " another than the one that is taken. Put the unit into the heading.",
)
TIME_WITHOUT_UNIT = Code(
    "time-without-unit",
    "doubt",
    "A column gives times to a block, and neither its heading, a title nor the project states their"
    " unit. They are read as seconds. Put the unit into the heading.",
)
YEAR_MAY_BE_FIRST = Code(
    "year-may-be-first",
    "doubt",
    "A date such as 26/03/02 is read with the year last, but fits the other dates better with the"
    " year first. Write the year with four digits.",
    is_of_sample=True,
)
ZONE_NOT_USED = Code(
    "zone-not-used",
    "doubt",
    "A table says that its dates are in UTC, but the project does not say which clock its own dates"
    " are of. State the setting `time_zone`.",
)
MEGALITRES = Code(
    "megalitres",
    "doubt",
    "`ML` is read as megalitres, but is often written for millilitres. Write `mL` or `megalitre`.",
)
MAY_BE_NET = Code(
    "may-be-net",
    "doubt",
    "A title says that the background is subtracted, but the counts are read as gross counts. Give"
    " gross counts. In a block's table, head them `Gross counts`.",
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
TITLE_NOT_USED = Code(
    "title-not-used",
    "doubt",
    "A title states a value for an input that no column sets, and the project has another. Give it"
    " a column, or one value for all rows with `--set`.",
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
NO_COUNT_COLUMN = Code(
    "no-count-column",
    "doubt",
    "No column of a batch sets a count, so every row has the project's. Head the column of counts"
    " with their symbol, or give one value for all rows with `--set`.",
)
UNCERTAINTY_KEPT = Code(
    "uncertainty-kept",
    "doubt",
    "A value is set to more than three times the project's, or less than a third, and its absolute"
    " uncertainty stays. Set that too, or state it in %.",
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
REPEATED_ID = Code("repeated-id", "warning", "Several rows of a batch have the same ID.")
LIMIT_KEPT = Code(
    "limit-kept",
    "warning",
    "A column headed only `guideline` has words or nothing in a row, which is then"
    " judged by the project's guideline. Write a number, or `none`.",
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
START_OR_END = Code(
    "start-or-end",
    "doubt",
    "A title speaks of the end of the counts, or their dates are headed as a time stamp or as some"
    " other event. They are read as starts. Head them `Start` or `End`.",
)
TIME_ZERO_ASSUMED = Code(
    "time-zero-assumed",
    "doubt",
    "A table counts its starts from one of its counts, but they are read as times since the fit's"
    " time zero. Give dates or times since time zero, and head them `Start`.",
)
BACKGROUND_ASSUMED = Code(
    "background-assumed",
    "doubt",
    "A block's table gives part of a background, or gives it in a form that is not read, so the"
    " project's stands in. Give the background's counts and time a column each.",
)

# The rows of a decay fit or of aliquots, wherever they are from

COUNTS_OVERLAP = Code(
    "counts-overlap",
    "doubt",
    "A count starts before the one before it has ended, in one channel or of one aliquot. Correct"
    " the starts or the counting times, which may be in another unit.",
    is_of_sample=True,
)
