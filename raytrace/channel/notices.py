"""The warning that this package gives."""


class RaytraceWarning(UserWarning):
    """A result is valid, but may not mean what the user expects."""
