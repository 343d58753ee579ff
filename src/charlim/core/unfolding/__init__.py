"""Least squares: the one solver behind decay fits and peak fits, and calibration curves."""
