"""Damaged, ambiguous and hostile files give one clear message, and never a wrong sweep."""

import io
import pickle
import random
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from raytrace import InputError, RaytraceWarning, analyze, read_sweep
from raytrace.files.sweeps.limits import MAX_ARRAY_BYTES
from tests.support.sweep_files import (
    ARRAYS,
    DB,
    DEG,
    ONE,
    S2P,
    TWO_PORT,
    WHOLE,
    ZERO,
    F,
    H,
    fieldfox,
    pna,
    rows,
)  # fmt: skip

MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
TABLE = "f_Hz,re,im\n" + rows(F, H.real, H.imag)


def with_line(text, number, new):
    lines = text.split("\n")
    return "\n".join([*lines[: number - 1], new, *lines[number:]])


BAD = {
    "empty.s2p": ("", "empty", None),
    "word.s2p": (with_line(S2P, 7, "1e9 1 2 x 4 5 6 7 8"), "'x' is not a number", 7),
    "cut.s2p": (S2P.rstrip().rsplit(" ", 3)[0], "has 6 numbers", 43),
    "short_row.s2p": (with_line(S2P, 9, "1.15e9 1 2"), "has 3 numbers", 9),
    "nan.s2p": (with_line(S2P, 5, "1.05e9 1 0 nan 0 nan 0 1 0"), "missing, infinite", None),
    "no_options.s2p": (rows(F, *TWO_PORT, sep=" "), "no option line", None),
    "no_options_db.s2p": (rows(F / 1e9, *[DB, DEG] * 4, sep=" "), "magnitudes are negative", None),
    "wrong_unit.s2p": (S2P.replace("Hz", "GHz"), "no possible frequency", None),
    "reflection.s1p": ("# Hz S RI R 50\n" + rows(F, ONE, ZERO, sep=" "), "no transmission", None),
    "huge.s99999p": ("# Hz S RI R 50\n1 2 3 4 5 6 7\n", "limit is 1 to 64", None),
    "count.ts": (WHOLE["second.ts"].replace("] 41", "] 42"), "announces 42", None),
    "reflections.csv": (pna("Freq(Hz),S11(DB),S22(DB)", F, DB, DB), "only S11, S22", None),
    "two_links.csv": (pna("Freq(Hz),S31(DB),S42(DB)", F, DB, DB), "--trace S31", None),
    "phase.csv": (fieldfox("Freq,S21", "Degrees", F, DEG), "only a phase", None),
    "bare_phase.csv": (rows(F, DEG), "only a phase", None),
    "swr.csv": (fieldfox("Freq,S21", "VSWR", F, 3 * ONE), "no trace", None),
    "no_end.csv": (pna("Freq(Hz),S21(DB)", F, DB).replace("END", ""), "no END", 46),
    "no_unit.csv": ("f,re,im\n" + rows(F / 1e9, H.real, H.imag), "--axis-unit", None),
    "open.csv": (rows(F, 3 + ONE, F / 1e9), "--columns", None),
    "power_or_field.csv": (rows(F * 1e-17, abs(H)), "--columns", None),
    "junk_row.csv": (with_line(TABLE, 20, "overload"), "expected a row of 3", 20),
    "junk_cell.csv": (with_line(TABLE, 20, "1.45e9,#VALUE!,0"), "#VALUE!", 20),
    "junk_first.csv": (with_line(TABLE, 2, "1e9,over,load"), "expected a row of 3", 2),
    "error_cell.csv": (with_line(TABLE, 20, "#DIV/0!,0,0"), "#DIV/0!", 20),
    "open_quote.csv": (with_line(TABLE, 20, '1.45e9,0,"x'), "not a number", 20),
    "junk_last.csv": (with_line(TABLE, 42, "2e9,over,load"), "expected a row of 3", 42),
    "narrow_row.csv": (with_line(TABLE, 20, "1.45e9,0"), "2 cells", 20),
    "infinite.csv": (with_line(TABLE, 20, "1.45e9,inf,0"), "infinite", 20),
    "rounded.csv": ("f_Hz,dB\n" + rows(F.round(-8), DB), "spreadsheet may round", None),
    "negative.csv": ("f_Hz,S21 lin\n" + rows(F, DB), "negative values", None),
    "short.cti": (with_line(WHOLE["segments.d1"], 14, ""), "40 values", 11),
    "endless.cti": (WHOLE["segments.d1"].replace(" 21\n", " 9e12\n"), "points in all", 8),
    "prose.txt": ("Measured on Monday.\nThe door was open.\n", "no table", None),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_text(tmp_path, name):
    text, words, line = BAD[name]
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words) as caught:
        read_sweep(tmp_path / name)
    assert (Path(caught.value.file).name, caught.value.line) == (name, line)


class Trap:
    """Makes a file if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    trap = Trap(tmp_path / "sprung")
    for protocol in (0, 4):
        (tmp_path / f"a{protocol}.s2p").write_bytes(pickle.dumps(trap, protocol))
    np.save(tmp_path / "b.npy", np.array([trap]))
    np.savez(tmp_path / "c.npz", h=np.array([trap]))
    for file in list(tmp_path.iterdir()):
        with pytest.raises(InputError):
            read_sweep(file)
    assert not trap.path.exists()
    np.savez(tmp_path / "d.npz", settings=np.array([trap]), f=F, H=H)
    np.testing.assert_array_equal(read_sweep(tmp_path / "d.npz").values, H)
    assert not trap.path.exists()


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def matrix(kind, shape, body):
    head = element(6, struct.pack("<II", kind, 0)) + element(5, struct.pack("<ii", *shape))
    return element(14, head + element(1, b"x") + body)


def test_files_that_would_expand_hugely_are_refused(tmp_path):
    header = io.BytesIO()
    shape = {"descr": "<c16", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, shape)
    (tmp_path / "claims.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile(tmp_path / "claims.npz", "w") as archive:
        archive.writestr("h.npy", header.getvalue())
    squeezer = zlib.compressobj(1)
    packed = b"".join(squeezer.compress(bytes(2**20)) for _ in range(MAX_ARRAY_BYTES // 2**20 + 2))
    packed += squeezer.flush()
    (tmp_path / "bomb.mat").write_bytes(MAT_HEADER + struct.pack("<II", 15, len(packed)) + packed)
    nested = b""
    for _ in range(500):
        nested = matrix(1, (1, 1), nested)
    (tmp_path / "deep.mat").write_bytes(MAT_HEADER + nested)
    (tmp_path / "claims.mat").write_bytes(MAT_HEADER + matrix(6, (2**30, 2**30), element(9, b"")))
    import h5py

    with h5py.File(tmp_path / "empty_chunks.h5", "w") as root:
        root.create_dataset("H", (10**6, 10**6), float, chunks=(10, 10))
    for file in tmp_path.iterdir():
        with pytest.raises(InputError, match=r"MiB|nests|damaged"):
            read_sweep(file)


def mutated(content, chance):
    """A few random edits: bytes changed, stretches cut or doubled, and awkward words put in."""
    words = [b"nan", b"1e999", b"-", b",", b";", b"\n", b'"', b"#", b"[", b"END", b"\xff\xff", b"0"]
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(min(len(content), chance.choice([200, 10**6])) + 1)
        end = at + chance.choice([0, 1, 1, 8, 100, 10**6])
        new = chance.choice([b"", chance.randbytes(1), chance.choice(words), content[at:end] * 2])
        content = content[:at] + new + content[end:]
    return content


def originals():
    files = {name: text.encode() for name, text in WHOLE.items()}
    files["profile.csv"] = ("delay_ns,dB\n" + rows(np.arange(82), np.tile(DB, 2))).encode()
    for name in ("named", "table", "matrix"):
        for extension, write in {
            "mat": lambda stream, arrays: scipy.io.savemat(stream, {"m": arrays}),
            "z.mat": lambda stream, arrays: scipy.io.savemat(stream, arrays, do_compression=True),
            "npz": lambda stream, arrays: np.savez(stream, **arrays),
            "npy": lambda stream, arrays: np.save(stream, ARRAYS["table"]["M"]),
        }.items():
            write(stream := io.BytesIO(), ARRAYS[name])
            files[f"{name}.{extension}"] = stream.getvalue()
    return files


@pytest.mark.filterwarnings("error", "ignore::raytrace.RaytraceWarning")
def test_fuzzed_sweeps_give_a_result_or_one_message(tmp_path, rounds=6, seed=1):
    chance, outcomes = random.Random(seed), set()
    for name, content in originals().items():
        for _ in range(rounds):
            (tmp_path / name).write_bytes(mutated(content, chance))
            try:
                result = analyze(tmp_path / name, paths=True)
            except InputError as error:
                assert name in str(error) and "\n" not in str(error) and len(str(error)) < 1500
                outcomes.add("message")
            else:
                assert not np.isinf(result.tables["links"]["path_gain_db"]).any()
                outcomes.add("result")
    assert outcomes == {"message", "result"}


@pytest.mark.filterwarnings("error", "ignore::raytrace.RaytraceWarning")
def test_fuzzed_campaign_lists_give_a_result_or_one_message(tmp_path, rounds=60, seed=2):
    (tmp_path / "a.s2p").write_text(S2P)
    original = (
        b"file,position,group,x,y,z,distance_m,los\n" + b"a.s2p,desk,office,1,2,1.5,3,yes\n" * 3
    )
    chance, outcomes = random.Random(seed), set()
    for _ in range(rounds):
        (tmp_path / "list.csv").write_bytes(mutated(original, chance))
        try:
            outcomes.add(type(analyze(tmp_path / "list.csv")).__name__)
        except InputError as error:
            outcomes.add("message")
            assert error.file
    assert outcomes == {"message", "AnalysisResult"}


def test_a_missing_option_line_is_told_when_the_defaults_make_sense(tmp_path):
    (tmp_path / "a.s2p").write_text(rows(F / 1e9, *[abs(H), DEG] * 4, sep=" "))
    with pytest.warns(RaytraceWarning, match="no option line"):
        np.testing.assert_allclose(read_sweep(tmp_path / "a.s2p").values, H)
