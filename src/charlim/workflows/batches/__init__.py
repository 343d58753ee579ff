"""Many samples at once: a table, a folder of spectra or a folder of projects."""
