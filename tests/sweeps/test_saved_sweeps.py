"""Sweeps with losses, units in their cells, odd option lines, and rarer containers."""

import io
import struct

import numpy as np
import pytest
import scipy.io

from raytrace import InputError, RaytraceWarning, read_sweep
from tests.support.sweep_files import DB, DEG, ONE, TWO_PORT, ZERO, F, H, rows
from tests.support.workbooks import write_workbook

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def read(content, name="sweep.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sweep(tmp_path / name, **options)

    return read


def assert_is_the_sweep(sweep, values=H):
    np.testing.assert_allclose(sweep.axis, F)
    np.testing.assert_allclose(sweep.values, values, rtol=1e-6)


@pytest.mark.parametrize(
    "heading",
    ["PL (dB)", "pl_db", "PLdB", "PL", "L [dB]", "IL (dB)", "Att. dB", "Dämpfung [dB]",
     "Streckendämpfung/dB", "PathLossdB", "transmission loss"],
)  # fmt: skip
def test_a_loss_is_a_negative_gain(read, heading):
    assert_is_the_sweep(read(f"f_Hz,{heading}\n" + rows(F, -DB)), abs(H))


def test_a_gain_above_unity_gives_a_warning(read):
    with pytest.warns(RaytraceWarning, match="above 0 dB.*loss dB"):
        read("f_Hz,Q7 (dB)\n" + rows(F, -DB))


@pytest.mark.parametrize("sep", [",", ";", "\t", "\t\t", " "])
@pytest.mark.parametrize("header", ["", "Frequency,Level,Phase", "f_GHz,S21_dB,S21_rad"])
def test_a_unit_in_each_cell(read, sep, header):
    lines = [f"{f / 1e6:g} MHz,{db:.9f} dB,{deg:.9f}°" for f, db, deg in np.c_[F, DB, DEG]]
    lines[-1] = lines[-1].replace("2000 MHz", "2 GHz")
    text = "\n".join([header, *lines]).replace(",", sep)
    assert_is_the_sweep(read(text.replace(".", ",") if sep == ";" else text))
    assert_is_the_sweep(read(text, columns=["frequency kHz", "dB", "-"]), abs(H))


@pytest.mark.parametrize("name", ["sweep.csv", "sweep.s2p"])
def test_thousands_points_beside_decimal_commas_are_refused(read, name):
    columns = (DB, DEG) if name.endswith("csv") else TWO_PORT
    cells = rows(*columns, sep="\t", form="{:.3f}").replace(".", ",").split("\n")
    body = "".join(f"{f / 1e9:.3f}\t{rest}\n" for f, rest in zip(F, cells, strict=False))
    with pytest.raises(InputError, match=r"line 2.*decimal commas"):
        read(("f_MHz\tdB\tdeg\n" if name.endswith("csv") else "# MHz S RI R 50\n") + body, name)


@pytest.mark.parametrize("reference", ["R", "R ", "R (50+50j)", "R 50+0j", "R=50", "R 50 75", ""])
@pytest.mark.parametrize("name", ["sweep.s2p", "sweep.txt"])
def test_the_option_line_counts_whatever_its_reference(read, reference, name):
    body = rows(F / 1e6, ONE, ZERO, abs(H), DEG, ZERO, ZERO, ONE, ZERO, sep=" ")
    assert_is_the_sweep(read(f"# MHz S MA {reference}\n{body}", name))


def test_an_option_line_that_is_not_understood_is_refused(read):
    with pytest.raises(InputError, match=r"line 2.*option line"):
        read("! a\n# MHz S MA Z0 fifty\n" + rows(F / 1e6, *TWO_PORT, sep=" "), "sweep.s2p")


def test_a_workbook(tmp_path):
    table = "f [GHz],S21 dB,S21 deg\n" + rows(F / 1e9, DB, DEG)
    assert_is_the_sweep(read_sweep(write_workbook(tmp_path / "a.xlsx", about="Room,4", s=table)))
    with pytest.warns(RaytraceWarning, match="not 'other'"):
        read_sweep(write_workbook(tmp_path / "b.xlsx", s=table, other=table))


@pytest.mark.parametrize(("order", "code"), [("<", 0), (">", 1000)])
def test_matlab_4_in_either_byte_order(read, order, code):
    content = b"".join(
        struct.pack(order + "5i", code, len(F), 1, len(parts) - 1, 2)
        + name
        + np.concatenate(parts).astype(order + "f8").tobytes()
        for name, parts in ((b"f\0", [F]), (b"H\0", [H.real, H.imag]))
    )
    assert_is_the_sweep(read(content, "sweep.dat"))


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_with_a_subsystem_block(read, compressed):
    scipy.io.savemat(stream := io.BytesIO(), {"H": H}, do_compression=compressed)
    content = stream.getvalue()
    block = struct.pack("<IIIIIIiiIIII", 6, 8, 9, 0, 5, 8, 1, 64, 1, 0, 2, 64) + bytes(range(64))
    header = content[:116] + struct.pack("<Q", len(content)) + content[124:128]
    content = header + content[128:] + struct.pack("<II", 14, len(block)) + block
    assert_is_the_sweep(read(content, "sweep.mat", frequencies=(F[0], F[-1])))
