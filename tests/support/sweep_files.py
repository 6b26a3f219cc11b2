"""One known sweep, written out in the layout of each format."""

import re

import numpy as np

F = np.linspace(1e9, 2e9, 41)
H = 1e-3 * np.exp(-2j * np.pi * F * 7.3e-9) + 4e-4j * np.exp(-2j * np.pi * F * 15.1e-9)
DB, DEG, RAD = 20 * np.log10(abs(H)), np.angle(H, deg=True), np.angle(H)
ONE, ZERO = np.full(41, 0.5), np.zeros(41)


def rows(*columns, sep=",", end="", form="{:.12g}"):
    return "".join(
        sep.join(map(form.format, row)) + end + "\n" for row in zip(*columns, strict=True)
    )


def pna(heading, *columns):
    return f"!CSV A.01.01\n!Date: May 4, 2020\n\nBEGIN CH1_DATA\n{heading}\n{rows(*columns)}END\n"


def fieldfox(names, unit, *columns):
    head = f"! FILETYPE CSV\n! VERSION 1.0,1\n! DATA {names}\n! FREQ UNIT Hz\n! DATA UNIT {unit}\n"
    return f"{head}BEGIN\n{rows(*columns)}END\n"


def siglent(letter, form, *columns, parameter="S21"):
    head = f"Trace Name,Trace {letter}\nMeas Type,{parameter}\nStart,+1.0E+09\nFormat,{form}\n"
    return f"{head}IFBW,1.0e+04\n\n\nTrace Data\nFrequency,Formatted Data\n{rows(*columns)}"


TWO_PORT = (ONE, ZERO, H.real, H.imag, H.real / 2, H.imag / 2, ONE, ZERO)
S2P = "! made up\n# Hz S RI R 50\n" + rows(F, *TWO_PORT, sep=" ")
CITI = (
    "CITIFILE A.01.00\n#NA VERSION HP8510C\nNAME DATA\nVAR FREQ MAG 41\nDATA S[1,1] RI\n"
    "DATA S[2,1] {}\n{}BEGIN\n" + rows(ONE, ZERO) + "END\nBEGIN\n{}END\n"
)
SEGMENTS = "SEG_LIST_BEGIN\nSEG 1000000000 1500000000 21\nSEG 1525000000 2e9 20\nSEG_LIST_END\n"
THREE_PORT = "".join(
    f"{f} .5 0 0 0 0 0\n {h.real} {h.imag} .5 0 0 0\n 0 0 0 0 .5 0\n"
    for f, h in zip(F, H, strict=True)
)
WHOLE = {
    "plain.s2p": S2P,
    "upper.S2P": "#ghz db s r 75\n"
    + rows(F / 1e9, ZERO, ZERO, DB, DEG, DB, ZERO, ZERO, ZERO, sep="\t"),
    "short_options.s2p": "# MHz\n"
    + rows(F / 1e6, ONE, ZERO, abs(H), DEG, ZERO, ZERO, ONE, ZERO, sep=" "),
    "noise.s2p": S2P + "! noise\n1e9 0.7 0.64 69 0.38\n2e9 2.7 0.46 -33 0.40\n",
    "falling.s2p": "# Hz S RI R 50\n" + rows(*(c[::-1] for c in (F, *TWO_PORT)), sep=" "),
    "commas.s2p": "Room 4, May 2020\n" + S2P.replace(".", ","),
    "forward_only.s2p": "# Hz S RI R 50\n" + rows(F, *TWO_PORT[:4], sep=" "),
    "only_s12.s2p": "# Hz S RI R 50\n"
    + rows(F, ONE, ZERO, ZERO, ZERO, H.real, H.imag, ONE, ZERO, sep=" "),
    "one_trace.s1p": "!S1P File: Measurement: S21:\n# Hz S RI R 50\n"
    + rows(F, H.real, H.imag, sep=" "),
    "three.s3p": "# Hz S RI R 50\n" + THREE_PORT,
    "three_renamed.txt": "# Hz S RI R 50\n" + THREE_PORT,
    "second.ts": "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    "[Number of Frequencies] 41\n[Reference]\n50 50\n[Begin Information]\nfree text\n"
    "[End Information]\n[Network Data]\n"
    + rows(F, ONE, ZERO, ONE, ZERO, H.real, H.imag, ONE, ZERO, sep=" ")
    + "[End]\n",
    "pna_db.csv": pna("Freq(Hz),S11(DB),S11(DEG),S21(DB),S21(DEG)", F, -ONE, DEG, DB, DEG),
    "pna_order.csv": pna("Freq(Hz),S21(DEG),S11(MAG),S21(MAG),S11(DEG)", F, DEG, ONE, abs(H), DEG),
    "pna_s43.csv": pna(
        "Freq(GHz),S34(REAL),S34(IMAG),S43(REAL),S43(IMAG)", F / 1e9, ONE, ONE, H.real, H.imag
    ),
    "pna_shown.csv": pna("Freq(Hz),S21 Log Mag(dB),S21 Delay(s),S21 Phase(°)", F, DB, ONE, DEG),
    "pna_ratio.csv": pna('Freq(Hz),"B/R1,1"(REAL),"B/R1,1"(IMAG)', F, H.real, H.imag),
    "pna_channels.csv": pna("Freq(Hz),S21(DB)", F, DB) + pna("Freq(Hz),S21(DEG)", F, DEG),
    "rs.csv": "# Version 1.00\n#\nfreq[Hz];re:Trc1_S11;im:Trc1_S11;re:Trc2_S21;im:Trc2_S21;\n"
    + rows(F, ONE, ZERO, H.real, H.imag, sep=";", end=";"),
    "rs_german.csv": "freq[Hz];mag:Trc1_S21;ang:Trc1_S21;mag:Mem2[Trc1]_S21;ang:Mem2[Trc1]_S21;\n"
    + rows(F, abs(H), DEG, ONE, DEG, sep=";", end=";").replace(".", ","),
    "rs_formatted.csv": "freq[Hz];Trc1_S21[dB];Trc2_S21[°];\n" + rows(F, DB, DEG, sep=";", end=";"),
    "rs.dat": "% Version 1.00\n%\n% freq[Hz] reTrc1_S21 imTrc1_S21\n"
    + rows(F, H.real, H.imag, sep=" "),
    "rs_handheld.csv": "Name,Dataset 1,,\nDate,5/4/2020,,\nSpan,1000000000,Hz,\n\n"
    "Freq. [Hz],Magnitude [dB],Phase [°],\n" + rows(F, DB, DEG, end=","),
    "fieldfox.csv": fieldfox(
        "Freq,S11,S21,S21", "dB,dB,Degrees", F, -ONE, DB, np.unwrap(DEG, period=360)
    ),
    "fieldfox_stacked.csv": fieldfox("Freq,S21", "dB", F, DB)
    + fieldfox("Freq,S21", "Degrees", F, DEG),
    "siglent.csv": "Machine Module SVA1032X\n"
    + siglent("A", "Phase", F, DEG)
    + siglent("B", "Log Mag", F, -ONE, parameter="S11")
    + siglent("C", "Lin Mag", F, abs(H)),
    "anritsu.csv": "MS46122B\n!PARAMETER,S11,S21\nPNT,FREQ1.GHZ,LOGMAG1,PHASE1.DEG,"
    "FREQ2.GHZ,LOGMAG2,PHASE2.DEG\n" + rows(np.arange(1, 42), F / 1e9, -ONE, DEG, F / 1e9, DB, DEG),
    "ena.csv": '"# Channel 1"\n"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n'
    + rows(F, H.real, H.imag, sep=", ", form="{:+.11E}"),
    "solver.csv": '"Freq [GHz]","dB(S(2,1)) []","ang_rad(S(2,1)) [rad]"\n' + rows(F / 1e9, DB, RAD),
    "units_row.csv": "Sweep at the desk\n\nf;Betrag;Phase\nMHz;dB;deg\n"
    + rows(F / 1e6, DB, DEG, sep=";"),
    "snake.csv": "frequency_hz,s21_real,s21_imag\n" + rows(F, H.real, H.imag),
    "position.csv": "freq_ghz,x_m,S21_dB,S21_deg\n" + rows(F / 1e9, ONE, DB, DEG),
    "cell_units.csv": "f (GHz),re,im\n"
    + re.sub(r"(?m)^[\d.]+", r"\g<0> GHz", rows(F / 1e9, H.real, H.imag)),
    "bare.txt": rows(F, H.real, H.imag, sep=" "),
    "bare_db.txt": rows(F, DB, DEG, sep="\t"),
    "bare_radians.csv": rows(F, abs(H), RAD),
    "complex.csv": "f_Hz,H\n" + rows(F, H).replace("j", "i"),
    "interrupted.csv": "f_Hz,re,im\n"
    + rows(F[:9], H.real[:9], H.imag[:9])
    + "# a pause\n\n"
    + rows(F[9:], H.real[9:], H.imag[9:]),
    "list.cti": CITI.format("RI", f"VAR_LIST_BEGIN\n{rows(F)}VAR_LIST_END\n", rows(H.real, H.imag)),
    "segments.d1": CITI.format("DBANGLE", SEGMENTS, rows(DB, DEG)),
    "angles.citi": CITI.format("MAGANGLE", SEGMENTS, rows(abs(H), DEG, sep=" , ")),
}
ARRAYS = {
    "named": {"freq": F, "S21": H, "S11": ONE + 0j, "distance": 3.0},
    "columns": {"f_GHz": F[:, None] / 1e9, "H": H[:, None]},
    "polar": {"frequency": F, "S21_dB": DB, "S21_phase": DEG},
    "parts": {"fHz": F, "re": H.real, "im": H.imag},
    "unnamed": {"x": F, "y": H},
    "table": {"M": np.column_stack([F, H.real, H.imag])},
    "complex_table": {"M": np.array([F, H])},
    "matrix": {"f": F, "S": np.array([[ONE, ZERO], [H, ONE]])},
    "matrix_first": {"f": F, "s": np.moveaxis(np.array([[ONE, ZERO], [H, ONE]]), 2, 0)},
    "with_response": {"f": F, "H": H, "tau": np.arange(41) * 1e-9, "cir": np.fft.ifft(H)},
}
