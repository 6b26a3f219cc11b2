"""Physical constants, in SI units (CODATA 2018)."""

import math

SPEED_OF_LIGHT = 299_792_458.0
VACUUM_PERMITTIVITY = 8.8541878128e-12

#: The natural logarithm of a field's ratio, and of a power's, for each decibel.
NEPERS_PER_DB = math.log(10) / 20
E_FOLDS_PER_DB = math.log(10) / 10

#: The −Im ε of a perfect conductor: it makes r_TE −1 and r_TM +1 to rounding, even at grazing.
PERFECT_LOSS = 1e60
