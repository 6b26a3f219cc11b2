"""The most work that a trace takes on, and what a trace will cost."""

from dataclasses import dataclass

MAX_PATHS_PER_LINK = 10_000_000
MAX_PATHS = 20_000_000_000
MAX_PATHS_IN_MEMORY = 200_000_000

#: `auto` stops rising at these, and says what it leaves out.
AUTO_REFLECTIONS = 100
AUTO_PATHS = 2_000_000_000
AUTO_BEAMS = 300_000

BYTES_PER_PATH = 24
ORDER_KEY = ("trace", "max_reflections")


@dataclass(frozen=True)
class Estimate:
    """`seconds` is for the trace alone, and `bytes` for holding all its paths at once."""

    reflections: int
    links: int
    paths: int = 0
    seconds: float = 0.0
    bytes: int = 0
    in_place: bool = True  #: tracing needs hardly more memory than its result
    fewest_links: int = 1  #: of one transmitter in a chunk, if each chunk has a cost of its own


def excess_of(estimate: Estimate, most_paths: int = MAX_PATHS) -> str | None:
    """Why this work is refused, if it is."""
    per_link = estimate.paths // max(estimate.links, 1)
    if per_link <= MAX_PATHS_PER_LINK and estimate.paths <= most_paths:
        return None
    limit = f"{MAX_PATHS_PER_LINK:,} a link" if per_link > MAX_PATHS_PER_LINK else f"{most_paths:,}"
    return (
        f"{estimate.reflections:,} reflections give about {estimate.paths:.3g} paths "
        f"({per_link:,} a link), which need {estimate.bytes / 1e9:,.1f} GB and "
        f"{estimate.seconds:,.0f} s; the limit is {limit}"
    )
