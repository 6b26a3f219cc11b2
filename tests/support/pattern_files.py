"""One antenna with a closed-form field, written in each pattern format.

Nothing here uses the product's geometry, so a reader's slip in a sign or an axis shows.
"""

import numpy as np

IMPEDANCE = 376.730313668
MOMENT = np.array([0.3 + 0.4j, -0.5j, 0.9])


def unit_vectors(theta, phi):
    t, p = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    outward = np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], -1)
    down = np.stack([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)], -1)
    return outward, down, np.stack([-np.sin(p), np.cos(p), 0 * p], -1)


def true_field(theta, phi):
    """(Fθ, Fφ) of an elliptical dipole under a lopsided envelope. It has no symmetry."""
    outward, down, around = unit_vectors(theta, phi)
    envelope = 1 + outward @ (0.4, 0.25, -0.15)
    return np.stack([down @ MOMENT, around @ MOMENT], -1) * envelope[..., None]


def grid(thetas, phis, theta_fastest=True):
    theta, phi = np.meshgrid(thetas, phis, indexing="xy" if theta_fastest else "ij")
    return theta.ravel(), phi.ravel(), true_field(theta.ravel(), phi.ravel())


def sphere(step, **options):
    return grid(np.arange(0, 181, step), np.arange(0, 361, step), **options)


def rows(*columns, separator=" "):
    return "".join(separator.join(f"{v:.7g}" for v in row) + "\n" for row in np.c_[columns])


def db(field):
    return 20 * np.log10(np.maximum(abs(field), 1e-12))


def total_db(field):
    return db(np.linalg.norm(field, axis=-1))


def phase(field):
    return np.degrees(np.angle(field))


def volts(field, watts):
    """r·E at the peak, from G = 4πr²·|E|²/(2η₀P), as real and imaginary parts in turn."""
    return (field * np.sqrt(2 * IMPEDANCE * watts / (4 * np.pi))).view(float)


def ludwig(field, phi):
    """Components on the x̂ and ŷ that are carried along each meridian from the north pole."""
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    return np.stack(
        [field[:, 0] * cos - field[:, 1] * sin, field[:, 0] * sin + field[:, 1] * cos], 1
    )


def circular(field):
    """The parts along (ê₁ − jê₂)/√2, which is right-handed, and along its conjugate."""
    return field @ np.conj(np.array([[1, 1], [-1j, 1j]])) / np.sqrt(2)


def cst_source(step=5):
    theta, phi, field = sphere(step)
    text = "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
    text += "// #Frequencies\n2\n\n// Position\n0 0 0\n\n// zAxis\n0 0 1\n\n// xAxis\n1 0 0\n\n"
    text += "// Radiated/Accepted/Stimulated Power , Frequency\n"
    text += "0.4\n0.45\n0.5\n2.4e9\n\n0.1\n0.2\n0.25\n5e9\n\n"
    for watts, scale in ((0.5, 1), (0.25, 0.5)):
        text += f"// >> Total #phi samples, total #theta samples\n{360 // step + 1} "
        text += f"{180 // step + 1}\n\n"
        text += "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
        text += rows(phi, theta, volts(scale * field, watts)) + "\n"
    return text


def cst_text(step=5, names=("Theta", "Phi  "), linear=False):
    theta, phi, field = grid(np.arange(-180, 180, step), np.arange(-90, 91, step))
    parts = {
        "Theta": field,
        "Cross": ludwig(field, phi),
        "Left ": circular(field)[:, ::-1],
    }[names[0]]
    unit, level = ("      ", lambda f: abs(f) ** 2) if linear else ("dBi   ", db)
    text = f"Theta [deg.]  Phi   [deg.]  Abs(Grlz)[{unit}]   "
    text += "".join(f"Abs({name})[{unit}]  Phase({name})[deg.]  " for name in names)
    text += "Ax.Ratio[dB    ]\n" + "-" * 150 + "\n"
    pairs = [column for part in parts.T for column in (level(part), phase(part) % 360)]
    total = level(np.linalg.norm(field, axis=1))
    return text + rows(theta, phi, total, *pairs, 0 * theta + 40, separator="   ")


def hfss_data(step=5, frequencies="Frequencies 1\nFrequency 2.4e9\n"):
    *_, field = grid(np.arange(-180, 181, step), np.arange(0, 181, step), theta_fastest=False)
    ranges = f"-180 180 {360 // step + 1}\n0 180 {180 // step + 1}\n"
    return ranges + frequencies + rows(volts(field, 1))


def hfss_long(step=5):
    theta, phi, field = grid(np.arange(0, 361, step), np.arange(0, 180, step))
    parts = [f'"{part}(rE{name}) [mV]"' for name in ("Theta", "Phi") for part in ("re", "im")]
    header = ",".join(['"Freq [GHz]"', '"Phi [deg]"', '"Theta [deg]"', *parts])
    return header + "\n" + rows(0 * phi + 2.4, phi, theta, 1e3 * volts(field, 1), separator=",")


def hfss_wide(step=5):
    thetas, phis = np.arange(-180, 181, step), np.arange(0, 181, step)
    names = [f"\"dB(RealizedGainTotal) [] - Freq='2.4GHz' Phi='{phi}deg'\"" for phi in phis]
    levels = total_db(true_field(thetas[:, None], phis))
    return ",".join(['"Theta [deg]"', *names]) + "\n" + rows(thetas, levels, separator=",")


def feko(step=5):
    theta, phi, field = sphere(step)
    names = "Theta Phi Re(Etheta) Im(Etheta) Re(Ephi) Im(Ephi) Gain(Theta) Gain(Phi) Gain(Total)"
    text = "##File Type: Far field\n##File Format: 8\n** File exported by a solver, 2.3\n\n"
    for frequency, scale in ((2.4e9, 1), (5e9, 0.5)):
        text += f"#Request Name: FarField1\n#Frequency:   {frequency:.8E}\n"
        text += f"#Coordinate System: Spherical\n#No. of Theta Samples: {180 // step + 1}\n"
        text += f"#No. of Phi Samples: {360 // step + 1}\n#Result Type: Gain\n"
        text += "#No. of Header Lines: 1\n#   " + "   ".join(f'"{n}"' for n in names.split()) + "\n"
        gains = db(scale * field), total_db(scale * field)
        text += rows(theta, phi, volts(field, 0.0137), *gains, separator="   ") + "\n"
    return text


def nec(step=5):
    theta, phi, field = sphere(step)
    text = "   NUMERICAL ELECTROMAGNETICS CODE (nec2c)\n\n   FREQUENCY : 2.4000E+03 MHz\n\n"
    text += "   ---------- RADIATION PATTERNS -----------\n\n ---- ANGLES ----- -- POWER GAINS --\n"
    text += "  THETA PHI MAJOR MINOR TOTAL AXIAL TILT SENSE MAGNITUDE PHASE MAGNITUDE PHASE\n"
    for index, (t, p, f) in enumerate(zip(theta, phi, field, strict=True)):
        sense = ("RIGHT", "")[index % 2]
        text += f"{t:8.2f}{p:9.2f}{0:11.2f}{-999.99:7.2f}{total_db(f):8.2f}    0.50000    12.00  "
        text += f"{sense:6}" + "".join(f"{0.3 * abs(c):15.5E}{phase(c):9.2f}" for c in f) + "\n"
    return text + "\n\n  AVERAGE POWER GAIN:  1.0000E+00\n"


def remcom(step=5, linear=False):
    theta, phi, field = sphere(step, theta_fastest=False)
    text = f"begin_<parameters>\nformat free\nphi_min 0\nphi_max 360\nphi_inc {step}\ntheta_min 0\n"
    text += f"theta_max 180\ntheta_inc {step}\ncomplex\nmag_phase\npattern gain\nmaximum_gain 0\n"
    text += "magnitude linear\nphase radians\n" if linear else "magnitude dB\nphase degrees\n"
    text += "direction degrees\npolarization theta_phi\nend_<parameters>\n"
    values = (abs(field) ** 2, np.angle(field)) if linear else (db(field), phase(field))
    return text + rows(theta, phi, *values)


def grasp(step=5, components=1, conical=False):
    text = ""
    for constant in np.arange(0, 181 if conical else 180, step):
        swept = np.arange(-180, 181, step)
        _, phi, field = grid(*(([constant], swept) if conical else (swept, [constant])))
        third = ludwig(field, phi)
        parts = {1: field, 2: circular(third), 3: third}[components]
        text += f"Field data in cuts\n-180.0 {step} {len(swept)} {constant} {components} "
        text += f"{1 + conical} 2\n" + rows(np.ascontiguousarray(parts).view(float))
    return text


def chamber(step=5):
    theta, phi, field = sphere(step)
    header = "Azimuth (deg),Elevation (deg),V Gain (dBi),V Phase (deg),H Gain (dBi),H Phase (deg)\n"
    parts = [column for part in field.T for column in (db(part), phase(part))]
    return "Frequency: 2400 MHz\n\n" + header + rows(phi, 90 - theta, *parts, separator=",")


def matrix(step=5):
    thetas, phis = np.arange(0, 181, step), np.arange(0, 360, step)
    levels = total_db(true_field(thetas[:, None], phis))
    corner = "Gain in dBi\ntheta\\phi\t" + rows(phis[None], separator="\t")
    return corner + rows(thetas, levels, separator="\t")


def sector_loss(off_axis, beamwidth):
    """The parabola of 3GPP's sector antennas: 3 dB down at half the beamwidth."""
    return np.minimum(12 * (((off_axis + 180) % 360 - 180) / beamwidth) ** 2, 30)


def planet(step=1, gain="GAIN 12 dBd", extra=""):
    """A beam 60° by 20°, 20° clockwise of the front and tilted 6° down."""
    angles = np.arange(0, 360, step)
    text = f"NAME Panel\nFREQUENCY 2400\n{gain}\n{extra}COMMENT Made for tests\n"
    text += f"HORIZONTAL {len(angles)}\n" + rows(angles, sector_loss(angles - 20, 60))
    return text + f"VERTICAL {len(angles)}\n" + rows(angles, sector_loss(angles - 6, 20))


def radio_mobile(count=720):
    """The beam of `planet`."""
    angles = np.arange(360)
    return rows(-np.r_[sector_loss(angles - 20, 60), sector_loss(angles - 96, 20)][:count])


WITH_PHASE = {
    "cst source": cst_source,
    "cst text": cst_text,
    "cst text, linear": lambda step=5: cst_text(step, linear=True),
    "cst text, ludwig": lambda step=5: cst_text(step, ("Cross", "Copol")),
    "cst text, circular": lambda step=5: cst_text(step, ("Left ", "Right")),
    "hfss data": hfss_data,
    "hfss data, no frequency": lambda step=5: hfss_data(step, ""),
    "hfss long": hfss_long,
    "feko": feko,
    "nec": nec,
    "remcom": remcom,
    "remcom, linear": lambda step=5: remcom(step, linear=True),
    "grasp": grasp,
    "grasp, circular": lambda step=5: grasp(step, 2),
    "grasp, ludwig conical": lambda step=5: grasp(step, 3, conical=True),
    "chamber": chamber,
}
GAIN_ONLY = {"hfss wide": hfss_wide, "matrix": matrix}
