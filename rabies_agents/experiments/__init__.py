"""Scenarios, ensembles, comparisons, sweeps, calibration and saved results."""
