"""Changes to a project, as a cell, `--set` or a batch's column asks for them."""
