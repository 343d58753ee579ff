"""The codes of notices about Monte Carlo, and about which figures are reported."""
