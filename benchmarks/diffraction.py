"""What diffraction costs, and what its pruning loses: python -m benchmarks.diffraction SCENE...

Times are the least of five warm runs, by the clock.
"""

import sys
import time
import warnings

import numpy as np

import raytrace


def seconds(scene):
    start = time.perf_counter()
    raytrace.trace(scene)
    return time.perf_counter() - start


def main():
    warnings.simplefilter("ignore")
    for file in sys.argv[1:]:
        plain = raytrace.load_scene(file).replace({"trace.diffraction": False})
        scene = plain.replace({"trace.diffraction": True})
        times = np.array([[seconds(plain), seconds(scene)] for _ in range(6)])[1:].min(axis=0)
        ratio = times[1] / times[0]
        print(f"{file}: {times[0]:.3f} s, and {times[1]:.3f} s with diffraction: {ratio:.1f} times")
        few = scene.replace({"clutter": None, "trace.remainder": False})
        if few.trace.max_reflections == "auto":
            few = few.replace({"trace.max_reflections": 3, "trace.diffraction_reflections": 2})
        few = few.with_devices(receivers=few.receivers.take(slice(0, 20)))
        fields, powers = [], []
        for each in (few, few.replace({"trace.diffraction_range": 200})):
            paths = raytrace.trace(each)
            waves = paths.gain * np.exp(-2j * np.pi * paths.frequency * paths.delay)
            fields.append(
                np.bincount(paths.link, waves.real) + 1j * np.bincount(paths.link, waves.imag)
            )
            powers.append(np.bincount(paths.link, paths.power))
        error = np.sqrt(np.mean(np.abs(fields[0] - fields[1]) ** 2 / powers[1]))
        lost = np.abs(10 * np.log10(powers[0] / powers[1])).max()
        print(
            f"  pruning moves the power by {lost:.2g} dB at most, and the field by {error:.1%} rms"
        )


if __name__ == "__main__":
    main()
