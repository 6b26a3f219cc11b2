"""`raytrace import`, and the public samples."""

import gzip
import json

import matplotlib.image
import numpy as np
import pytest

import raytrace
from tests.support.plans import Sheet, draw_flat


@pytest.fixture
def drawing(tmp_path):
    sheet = draw_flat(Sheet(1e-3, 4))
    sheet.text("$\\bad$ #: Lab", (10, 4), "A-AREA-IDEN")
    return sheet.save(tmp_path / "flat: 1.dxf")


def test_the_scene_runs_at_once_and_has_a_picture(cli, drawing, tmp_path):
    out = tmp_path / "new" / "flat.yaml"
    done = cli(
        "import",
        drawing,
        "--out",
        out,
        "--layer",
        "a-wall=drywall",
        "--frequency",
        "60GHz",
        "--json",
    )
    summary = json.loads(done.stdout)
    assert summary["size_m"] == [12, 8, 2.7]
    assert any("Height: 2.7 m" in note for note in summary["notes"])
    assert matplotlib.image.imread(summary["picture"]).std() > 0.05
    paths = raytrace.trace(raytrace.load_scene(out, {"trace": {"max_reflections": 1}}))
    assert len(np.unique(paths.link)) == 6


def test_an_edited_scene_is_kept(cli, drawing, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "raytrace.report.imported_picture.save_picture", lambda _, path: path.touch()
    )
    out = tmp_path / "flat.yaml"
    for _ in range(2):
        assert "Guesses:" in cli("import", drawing, "--out", out).stdout
    assert not list(tmp_path.glob("*before*"))
    out.write_text(edited := out.read_text().replace("2.4 GHz", "5 GHz"))
    assert "flat-before-1.yaml" in cli("import", drawing, "--out", out).stdout
    assert (tmp_path / "flat-before-1.yaml").read_text() == edited


@pytest.mark.parametrize(
    ("name", "content", "flags", "words"),
    [
        ("a.dwg", b"AC1032\0\0", [], "Export it as DXF"),
        ("a.dxf.gz", gzip.compress(b"0"), [], "Unpack it"),
        ("a.txt", b"walls", [], "no format"),
        ("a.dxf", b"", [], "empty"),
        ("a.dxf", b"walls\nEOF", [], "damaged"),
        ("a.obj", b"v 0 0 0", ["--layer", "walls"], "NAME=MATERIAL"),
        ("a.obj", b"v 0 0 0", ["--height", "2700"], "in metres"),
        ("a.obj", b"v 0 0 0", ["--units", "yards?"], "'yards?' is no unit of length"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, tmp_path, name, content, flags, words):
    (tmp_path / name).write_bytes(content)
    done = cli("import", tmp_path / name, "--out", tmp_path / "a.yaml", *flags)
    assert (done.exit_code, done.stderr.count("\n")) == (2, 1)
    assert words in done.stderr
    assert [file.name for file in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("name", "size", "counts"),
    [
        ("house_inches.dxf", (20.2, 14.3), {"windows": 8, "rooms": 20}),
        ("AC20-FZK-Haus.ifc", (12, 10), {"doors": 5, "windows": 11, "rooms": 7, "storeys": 2}),
        ("Office_A.ifc", (50.5, 36.8), {"doors": 102, "windows": 69, "storeys": 2}),
    ],
)
def test_public_samples(imported, shared, tmp_path, name, size, counts):
    packed = shared / "samples" / "plans" / f"{name}.gz"
    (tmp_path / name).write_bytes(gzip.decompress(packed.read_bytes()))
    result = imported(tmp_path / name)
    # The sizes are over the walls' outer faces.
    assert result.scene.room.size[:2] == pytest.approx(size, abs=0.35)
    assert {key: result.draft.found[key] for key in counts} == counts
