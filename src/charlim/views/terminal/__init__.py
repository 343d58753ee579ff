"""The parts of a plot in a terminal; `terminal_plot` puts them together."""
