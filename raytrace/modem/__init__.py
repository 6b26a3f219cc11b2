"""Bit error rates of a BPSK receiver on a multipath channel."""
