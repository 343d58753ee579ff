"""The calculation: model, propagation, limits, intervals, Monte Carlo. No I/O."""
