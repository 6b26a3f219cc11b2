"""Each format, written here in its own layout, must give back the same known sweep."""

import csv
import io
import warnings

import numpy as np
import pytest
import scipy.io

from raytrace import InputError, RaytraceWarning, read_sweep
from tests.support.sweep_files import (
    ARRAYS,
    DB,
    DEG,
    ONE,
    RAD,
    WHOLE,
    ZERO,
    F,
    H,
    fieldfox,
    pna,
    rows,
)


def read(folder, name, text, encoding="utf-8", **options):
    (folder / name).write_bytes(text.encode(encoding))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RaytraceWarning)
        return read_sweep(folder / name, **options)


def assert_whole(sweep):
    np.testing.assert_allclose(sweep.axis, F, rtol=1e-9)
    np.testing.assert_allclose(sweep.values, H, rtol=1e-6)


@pytest.mark.parametrize("name", WHOLE)
@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("latin-1", "\r\n\r\n")]
)
def test_text_formats(tmp_path, name, encoding, ending):
    assert_whole(read(tmp_path, name, WHOLE[name].replace("\n", ending), encoding))


@pytest.mark.parametrize("name", ARRAYS)
@pytest.mark.parametrize("kind", ["npz", "mat5", "mat7", "struct"])
@pytest.mark.filterwarnings("ignore:.*it was read as|.*they were read as")
def test_array_formats(tmp_path, name, kind):
    file, arrays = tmp_path / f"sweep.{'npz' if kind == 'npz' else 'mat'}", ARRAYS[name]
    if kind == "npz":
        np.savez_compressed(file, **arrays)
    else:
        arrays = {"meas": arrays, "note": "text"} if kind == "struct" else arrays
        scipy.io.savemat(file, arrays, do_compression=kind == "mat7")
    assert_whole(read_sweep(file))


@pytest.mark.parametrize("form", ["ri", "ma", "db"])
@pytest.mark.parametrize("ports", [2, 4])
def test_files_that_scikit_rf_writes(tmp_path, form, ports):
    import skrf

    s = np.random.default_rng(0).normal(size=(41, ports, ports, 2)).view(complex)[..., 0]
    skrf.Network(f=F, f_unit="Hz", s=s).write_touchstone("n", dir=tmp_path, form=form)
    for to_port, from_port in np.ndindex(ports, ports):
        sweep = read_sweep(tmp_path / f"n.s{ports}p", trace=f"S{to_port + 1}{from_port + 1}")
        np.testing.assert_allclose(sweep.values, s[:, to_port, from_port], rtol=1e-9)


def test_oldest_and_newest_matlab(tmp_path):
    import h5py

    scipy.io.savemat(tmp_path / "old.mat", {"f": F, "H": H}, format="4")
    assert_whole(read_sweep(tmp_path / "old.mat"))
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as root:
        root["f"] = F[:, None]
        root["H"] = H.view([("real", float), ("imag", float)])[:, None]
        root["outside"] = h5py.ExternalLink("other.h5", "/x")
    with (tmp_path / "new.mat").open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    assert_whole(read_sweep(tmp_path / "new.mat"))


def test_an_array_without_an_axis_takes_it_from_an_option(tmp_path):
    np.save(tmp_path / "h.npy", np.array([[H * 2, H * 3], [H, H * 4]]))
    with pytest.raises(InputError, match="--frequencies"):
        read_sweep(tmp_path / "h.npy")
    assert_whole(read_sweep(tmp_path / "h.npy", frequencies=(1e9, 2e9), trace="[1,0]"))
    with pytest.warns(RaytraceWarning, match="first of 4 sweeps"):
        first = read_sweep(tmp_path / "h.npy", frequencies=(1e9, 2e9))
    np.testing.assert_allclose(first.values, 2 * H)
    assert_whole(read(tmp_path, "h.csv", rows(H.real, H.imag), frequencies=(1e9, 2e9)))


@pytest.mark.parametrize(
    "text",
    [
        pna("Freq(Hz),S21 Log Mag(dB)", F, DB),
        fieldfox("Freq,S21", "dB", F, DB),
        "Frequency, Formatted Data, Formatted Data\n" + rows(F, DB, ZERO),
        "frequency (MHz),path loss (dB)\n" + rows(F / 1e6, -DB),
        "f [GHz],|H|^2\n" + rows(F / 1e9, abs(H) ** 2),
        "Frequency (Hz),Magnitude\n" + rows(F, DB),
    ],
)
def test_magnitude_alone(tmp_path, text):
    sweep = read(tmp_path, "m.csv", text)
    assert not sweep.has_phase
    np.testing.assert_allclose(sweep.values, abs(H), rtol=1e-6)


def test_phase_from_a_second_file(tmp_path):
    (tmp_path / "p.csv").write_text(fieldfox("Freq,S21", "Degrees", F, DEG))
    assert_whole(
        read(tmp_path, "m.csv", fieldfox("Freq,S21", "dB", F, DB), phase=tmp_path / "p.csv")
    )


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("delay (ns),power (dB)", (np.arange(41), DB)),
        ("tau_s,PDP", (np.arange(41) * 1e-9, abs(H) ** 2)),
        ("Time [µs],re,im", (np.arange(41) * 1e-3, H.real, H.imag)),
        ("t/ns,|h|", (np.arange(41), abs(H))),
    ],
)
def test_profiles_and_impulse_responses(tmp_path, heading, columns):
    sweep = read(tmp_path, "p.csv", f"{heading}\n{rows(*columns)}")
    assert sweep.domain == "delay"
    np.testing.assert_allclose(sweep.axis, np.arange(41) * 1e-9)
    np.testing.assert_allclose(abs(sweep.values), abs(H), rtol=1e-6)


def test_s21_is_taken_and_a_much_stronger_trace_is_named(tmp_path):
    text = pna("Freq(Hz),S43(DB),S43(DEG),S21(DB),S21(DEG)", F, DB + 25, DEG, DB, DEG)
    sweep = read(tmp_path, "a.csv", text)
    assert_whole(sweep)
    assert "Took S21" in sweep.notes[0]
    assert "S43 is 25 dB stronger" in sweep.warnings[0]
    np.testing.assert_allclose(read(tmp_path, "a.csv", text, trace="s43").values, H * 10**1.25)


def test_columns_and_units_can_be_named(tmp_path):
    text = rows(ONE, F / 1e9, RAD, DB)
    assert_whole(read(tmp_path, "a.csv", text, columns=["-", "frequency GHz", "rad", "dB"]))
    assert_whole(read(tmp_path, "a.csv", "f,dB,deg\n" + rows(F / 1e6, DB, DEG), axis_unit="mhz"))


def test_points_that_segments_share_are_averaged(tmp_path):
    order = [*range(21), *range(20, 41)]
    assert_whole(
        read(tmp_path, "a.csv", "f_Hz,re,im\n" + rows(F[order], H.real[order], H.imag[order]))
    )


def test_public_samples(shared):
    folder = shared / "samples" / "sweeps"
    for row in csv.DictReader(io.StringIO((folder / "expected.csv").read_text())):
        file, phase = folder / row["file"], None
        if "paired" in row["trace"]:
            with pytest.raises(InputError, match="only a phase"):
                read_sweep(file)
            file, phase = folder / row["file"].replace("phase", "logmag"), file
        sweep = read_sweep(file, phase=phase, trace="[0]" if file.suffix == ".mat" else None)
        assert len(sweep.axis) == int(row["n_points"])
        assert sweep.axis[[0, -1]] == pytest.approx(
            [float(row["f_first_hz"]), float(row["f_last_hz"])]
        )
        gain = 10 * np.log10(np.mean(abs(sweep.values) ** 2))
        assert gain == pytest.approx(float(row["mean_s21_sq_db"]), abs=1e-4)
        assert sweep.has_phase == bool(row["s21_first_re"])
        if sweep.has_phase:
            first = complex(float(row["s21_first_re"]), float(row["s21_first_im"]))
            assert sweep.values[0] == pytest.approx(first, rel=1e-8)


@pytest.mark.parametrize("half", ["Lower", "Upper"])
@pytest.mark.parametrize("order", ["12_21", "21_12"])
def test_half_a_matrix_in_either_order(tmp_path, half, order):
    text = f"[Version] 2.1\n#\n[Number of Ports] 2\n[Two-Port Data Order] {order}\n"
    text += f"[Number of Frequencies] {len(F)}\n[Matrix Format] {half}\n[Network Data]\n"
    text += rows(F / 1e9, ONE, ZERO, abs(H), DEG, ONE, ZERO).replace(",", " ") + "[End]\n"
    sweep = read(tmp_path, "a.ts", text)
    assert_whole(sweep)
    assert not sweep.warnings  # a bare # is an option line


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        (
            "freq[Hz],db:Mem3[Trc2]_S21,ang:Mem3[Trc2]_S21,db:Trc2_S21,ang:Trc2_S21",
            (F, DB - 3, DEG, DB, DEG),
        ),
        (
            "!PARAMETER:,S21,,,S11\nFREQ2.HZ,LOGMAG2,PHASE2.DEG,FREQ4.HZ,LOGMAG4,PHASE4.DEG",
            (F, DB, DEG, F, DB + 20, DEG),
        ),
        ("FREQGHZ,S21DB,S21DEG", (F / 1e9, DB, DEG)),
        ("freqHz,magdB,phasedeg", (F, DB, DEG)),
        ('#"Frequency / GHz","S2,1 [Re]","S2,1 [Im]"\n#---------', (F / 1e9, H.real, H.imag)),
    ],
    ids=["memory first", "traces 2 and 4", "capitals", "joined words", "a rule"],
)
def test_headings_that_could_mislead(tmp_path, head, columns):
    assert_whole(read(tmp_path, "a.csv", head + "\n" + rows(*columns)))


def test_a_named_level_may_be_padded_with_zeros(tmp_path):
    sweep = read(tmp_path, "a.csv", "! Stimulus(Hz), S21(dB), 0\n" + rows(F, DB, ZERO))
    np.testing.assert_allclose(sweep.values, abs(H), rtol=1e-6)


def test_taps_at_one_delay_add_in_power(tmp_path):
    sweep = read(tmp_path, "a.csv", "delay_ns,power\n0,1\n10,0.25\n10,0.25\n")
    np.testing.assert_allclose(sweep.values**2, [1, 0.5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("position,delay_ns,power_db\nA,0,-60\nA,30,-66\nB,5,-70\n", "line 4.*several links"),
        ("Rx ID,delay_ns,power_db\n1,0,-60\n2,30,-66\n2,45,-70\n", "line 3.*several links"),
        ("receiver,delay_ns,gain_re,gain_im,reflections\na,0,1,0,0\nb,5,1,0,0\n", "table of paths"),
    ],
)
def test_links_are_never_merged(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, "a.csv", text)


def test_a_broken_first_row_is_named(tmp_path):
    with pytest.raises(InputError, match="line 2: expected a row of 2 numbers"):
        read(tmp_path, "a.csv", "delay_s,power_db\nn/a,-60\n1e-9,-70\n2e-9,-80\n")


@pytest.mark.parametrize(
    ("parameter", "normalized"),
    [("Z", [2, 1, 1, 2]), ("Y", [2 / 3, -1 / 3, -1 / 3, 2 / 3]),
     ("H", [1.5, -0.5, 0.5, 0.5]), ("G", [0.5, 0.5, -0.5, 1.5])],
)  # fmt: skip
def test_version_1_holds_other_parameters_normalized(tmp_path, parameter, normalized):
    """A tee of three 50 Ω resistors passes a quarter of the wave."""
    cells = " ".join(f"{value} 0" for value in normalized)
    text = f"# MHz {parameter} RI R 50\n" + "".join(f"{100 + n} {cells}\n" for n in range(16))
    np.testing.assert_allclose(read(tmp_path, "tee.s2p", text).values, 0.25, atol=1e-12)
