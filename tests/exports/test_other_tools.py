"""What Sionna and ns-3 expect of ports and of the number of paths."""

import numpy as np
import pytest

import raytrace


def scene_of(order, tx=None, rx=None):
    return raytrace.Scene.from_dict(
        {
            "frequency": "28 GHz",
            "room": {"size": [6, 5, 3], "walls": "concrete"},
            "transmitters": [{"position": [1, 2, 2.5], **(tx or {})}],
            "receivers": [{"position": [5, 3.5, 1], **(rx or {})}],
            "trace": {"max_reflections": order},
        }
    )


def test_ports_in_the_order_of_sionna(cli, tmp_path):
    tx, rx = (
        {
            "array": {"planar": shape, "polarizations": ["V", "H"]},
            "orientation": np.degrees(turn).tolist(),
        }
        for shape, turn in (([2, 3], [0.3, 0.2, 0.1]), ([2, 2], [2, -0.3, 0.5]))
    )
    scene = scene_of(0, tx, rx)
    notes = raytrace.export(scene, tmp_path / "ours.npz").notes
    assert any("--port-order sionna" in note for note in notes)
    (tmp_path / "s.yaml").write_text(scene.to_yaml())
    cli("export", tmp_path / "s.yaml", "--out", tmp_path / "theirs.npz", "--port-order", "Sionna")
    ours, theirs = (np.load(tmp_path / f"{name}.npz")["a"].squeeze() for name in ("ours", "theirs"))
    from_sionna_2_2 = [0, 0.447, 0.130, 0.577, 0.260, 0.708]
    assert np.angle(theirs[0, :6] / theirs[0, 0]) == pytest.approx(from_sionna_2_2, abs=0.02)
    senders = [1, 3, 5, 0, 2, 4, 7, 9, 11, 6, 8, 10]
    assert np.array_equal(theirs[[1, 3, 0, 2, 5, 7, 4, 6]][:, senders], ours)
    with pytest.raises(raytrace.InputError, match="no port order"):
        raytrace.export(scene, tmp_path / "ours.npz", port_order="rows")


def test_ns3_gets_the_255_strongest_paths_and_other_formats_all(tmp_path):
    notes = raytrace.export(scene_of(7), tmp_path, format="ns3,sionna").notes
    assert any("255 strongest" in note for note in notes)
    file = tmp_path / "qd/Output/Ns3/QdFiles/Tx1Rx0.txt"
    assert file.read_text().startswith("255\n")
    levels = np.sort(10 * np.log10(raytrace.trace(scene_of(7)).power))[-255:]
    assert np.sort(np.loadtxt(file, delimiter=",", skiprows=1)[1]) == pytest.approx(levels)
    assert np.load(tmp_path / "cir.npz")["tau"].shape == (1, 1, 575)
