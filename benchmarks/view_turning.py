"""Frames a second while the 3D view of a floor of 500 walls turns, with no graphics card."""

import tempfile
import warnings
from pathlib import Path

from floor import office_floor

import raytrace
from tests.support.browser import open_page

TURN = """async (frames) => {
  const start = performance.now();
  for (let frame = 0; frame < frames; frame++) {
    turn(0.02, 0);
    await new Promise(requestAnimationFrame);
  }
  return frames / (performance.now() - start) * 1000;
}"""


def main() -> None:
    scene = office_floor()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        file = raytrace.view(scene, out=Path(folder, "floor.html"))
        with open_page(file) as page:
            rate = max(page.evaluate(TURN, 40) for _ in range(2))
    print(f"{len(scene.spec.objects)} walls, {len(scene.room.facets)} facets: {rate:.0f} frames/s")


if __name__ == "__main__":
    main()
