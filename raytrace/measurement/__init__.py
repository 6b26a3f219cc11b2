"""Measured sweeps: analysis, comparison with a scene, calibration."""
