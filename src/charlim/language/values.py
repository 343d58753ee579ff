"""One value, as people type it and spreadsheets keep it."""

# What the table reader puts in place of a formula that has no saved result.
NOT_CALCULATED = "#NOT CALCULATED"
