"""What a sweep file may hold. docs/sweep-formats.md lists the same figures."""

MAX_POINTS = 1_000_001
MAX_PORTS = 64
MAX_COLUMNS = 20_000
MAX_BLOCKS = 1000
MAX_SWEEPS_IN_FILE = 100_000
MAX_ARRAY_BYTES = 256 * 2**20  # of one MATLAB or NumPy file, once unpacked
MAX_VARIABLES = 20_000
MAX_NESTING = 16
MAX_FREQUENCY = 1e13  # Hz
MAX_DELAY = 1e3  # s
MAX_AMPLITUDE = 1e15
