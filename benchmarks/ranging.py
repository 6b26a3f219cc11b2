"""Predicted range errors against a DW1000's ranges in a furnished flat, less their common offset.

Usage: python benchmarks/ranging.py FOLDER, with the campaign's `scene.yaml` and `links.csv`.
The ranges are M. Kolakowski's, doi:10.5281/zenodo.4742391, CC BY 4.0.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from measure import print_table

import raytrace
from raytrace import metrics


def main(folder: Path) -> None:
    scene = raytrace.load_scene(folder / "scene.yaml")
    with (folder / "links.csv").open() as file:
        measured = {
            (row["transmitter"], row["receiver"]): float(row["range_m"])
            for row in csv.DictReader(file)
        }
    paths = raytrace.trace(scene)
    names = list(zip(paths.links.transmitter, paths.links.receiver, strict=True))
    paths = paths.select_links([names.index(link) for link in measured])
    errors = np.array(list(measured.values())) - paths.links.distance
    channel = raytrace.frequency_response(paths, scene.band.frequencies(scene.frequency))
    predictions = {"No model: the distance": np.zeros(len(errors))}
    for threshold in (30, 20, 10):
        predictions[f"`range_error_m`, {threshold} dB"] = metrics.range_error(
            paths, threshold=threshold
        )
    predictions["`band_range_error_m`, 30 dB"] = metrics.range_error(
        channel, window=scene.band.window
    )
    rows = []
    for name, predicted in predictions.items():
        left = errors - predicted
        spread = np.median(np.abs(left - np.median(left)))
        agreement = f"{np.corrcoef(errors, predicted)[0, 1]:.2f}" if predicted.any() else ""
        rows.append(
            [name, f"{left.mean():.2f} m", f"{left.std():.2f} m", f"{spread:.2f} m", agreement]
        )
    print_table([f"{len(errors)} links", "Offset", "Rms left", "Median left", "Correlation"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
