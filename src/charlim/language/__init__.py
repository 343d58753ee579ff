"""The equation language: parsing, evaluation, derivatives, numbers and units."""
