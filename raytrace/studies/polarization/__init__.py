"""The `polarization` study: one trace, coupled to several pairs of antennas."""
