"""Physical constants, in SI units (CODATA 2018)."""

SPEED_OF_LIGHT = 299_792_458.0
VACUUM_PERMITTIVITY = 8.8541878128e-12

#: The −Im ε of a perfect conductor: it makes r_TE −1 and r_TM +1 to rounding, even at grazing.
PERFECT_LOSS = 1e60
