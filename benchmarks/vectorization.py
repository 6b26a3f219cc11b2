"""Whether the lattice kernel's loops vectorize: packed against scalar arithmetic in its code."""

import os
import re
import tempfile
import time
from collections import Counter

from measure import WORKLOADS, print_table


def main() -> None:
    with tempfile.TemporaryDirectory() as empty_cache:
        os.environ["NUMBA_CACHE_DIR"] = empty_cache  # cached code cannot be inspected
        import raytrace
        from antennas import kernel as antenna
        from materials import fresnel
        from raytrace.solver.lattice import kernel

        scene = raytrace.load_scene(WORKLOADS / "empty.yaml")
        start = time.perf_counter()
        raytrace.trace(scene)
        print(f"Compiled in {time.perf_counter() - start:.1f} s.\n")
    loops = [kernel._aim, antenna.fill_field, fresnel.fill_reflection, kernel._bounce]
    rows = []
    for loop in loops:
        code = loop.inspect_llvm(loop.signatures[0])
        widths = Counter(re.findall(r"= f(?:mul|add|sub|div) [a-z ]*(?:<(\d+) x )?double", code))
        scalar = widths.pop("", 0)
        rows.append([loop.__name__, widths.total(), scalar, max(map(int, widths), default=1)])
    print_table(["Loop", "Vector operations", "Scalar operations", "Widest vector"], rows)


if __name__ == "__main__":
    main()
