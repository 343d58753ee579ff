"""Least squares: the methods behind decay fits, peak fits and calibration curves."""
