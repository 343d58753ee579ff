"""The parts of the page for gamma spectrometry."""
