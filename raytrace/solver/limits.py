"""The most work that a trace takes on, and what a trace will cost."""

from dataclasses import dataclass

from raytrace.channel.threads import thread_count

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
    paths: int
    seconds: float
    bytes: int


def box_estimate(order: int, links: int, paths_per_link: int, panels: int) -> Estimate:
    """The rates, in nanoseconds a path on one core, are those of a recent x86 server."""
    paths = links * paths_per_link
    nanoseconds = 15 + (1.5 + 0.6 * panels) * order
    seconds = paths * nanoseconds * 1e-9 / thread_count()
    return Estimate(order, links, paths, seconds, paths * BYTES_PER_PATH)


def furnished_estimate(order: int, links: int, paths: int, beams: int, sources: int) -> Estimate:
    nanoseconds = beams * (3000 * sources + 3 * links) + 1500 * paths
    seconds = nanoseconds * 1e-9 / thread_count()
    return Estimate(order, links, paths, seconds, paths * (BYTES_PER_PATH + 48 + 30 * order))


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
