"""Analyse 12 000 sweeps of 801 points, beside the time that scikit-rf needs just to read them.

An argument gives another number of sweeps. scikit-rf is timed before and after the command, so
that a busy machine slows both alike.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import skrf
from measure import print_table, run_process

import raytrace

SWEEPS = 12_000
GROUP = 75  # positions at one site
DIFFERENT = 150  # the other files are links to these, which spares 1.4 GB of disk
PEER_SHARE = 8  # scikit-rf reads every eighth file; its time is scaled up


def write_campaign(folder: Path, count: int) -> list[Path]:
    """Synthetic two-port files as analysers write them: dB and degrees, all four parameters."""
    random = np.random.default_rng(0)
    frequency = np.linspace(0.9e9, 1.3e9, 801)
    files = [folder / f"site{n // GROUP}" / f"p{n}.s2p" for n in range(count)]
    for number, file in enumerate(files):
        file.parent.mkdir(exist_ok=True)
        if number >= DIFFERENT:
            try:
                os.link(files[number % DIFFERENT], file)
            except OSError:
                shutil.copy(files[number % DIFFERENT], file)
            continue
        delay = 30e-9 + random.uniform(0, 300e-9, 60)
        gain = 1e-3 * np.exp(-delay / 60e-9 + 2j * np.pi * random.random(60))
        noise = random.normal(0, 1e-5, (801, 4, 2)).view(complex)[..., 0]
        link = np.exp(-2j * np.pi * np.outer(frequency, delay)) @ gain
        s = noise + np.outer(link, [0, 1, 1, 0]) + [0.1, 0, 0, 0.1]
        pairs = np.stack([20 * np.log10(abs(s)), np.angle(s, deg=True)], axis=2).reshape(801, 8)
        np.savetxt(file, np.column_stack([frequency, pairs]), "%.10g", header="Hz S DB R 50")
    return files


def read_with_skrf(files: list[Path]) -> float:
    start = time.perf_counter()
    for file in files:
        skrf.Network(str(file))  # safe only because these files are our own
    return time.perf_counter() - start


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else SWEEPS
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "campaign"
        folder.mkdir()
        files = write_campaign(folder, count)
        raytrace.analyze(files[:3])  # compiles, if this is the first run
        share = files[::PEER_SHARE]
        peer = read_with_skrf(share[::2])
        command = [sys.executable, "-m", "raytrace", "analyze", folder, "--out", Path(name) / "out"]
        _, ours, megabytes = run_process(command)
        peer = (peer + read_with_skrf(share[1::2])) * count / len(share)
    print_table(
        [f"{count} sweeps of 801 points", "Time (s)", "Ratio", "Peak memory (MB)"],
        [
            [f"scikit-rf, reading only (scaled from {len(share)} files)", f"{peer:.1f}", "1", "–"],
            [
                "`raytrace analyze`, with its report",
                f"{ours:.1f}",
                f"{ours / peer:.2f}",
                f"{megabytes:.0f}",
            ],
        ],
    )


if __name__ == "__main__":
    main()
