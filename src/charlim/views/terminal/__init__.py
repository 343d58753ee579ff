"""The parts of a plot in a terminal; `drawing` puts them together."""
