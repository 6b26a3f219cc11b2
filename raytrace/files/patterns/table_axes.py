"""The directions and frequencies of a pattern table's rows."""

import re

import numpy as np

from raytrace.files.patterns.contents import FREQUENCY, Contents, guessed_frequency
from raytrace.files.patterns.headings import Heading, words_of
from raytrace.files.patterns.levels import AmbiguousColumns
from raytrace.files.text import shortened
from raytrace.files.text_table import TextTable
from raytrace.files.units import parse_quantity, unit_scale

ANGLE_ROLES = ("theta", "phi", "elevation", "azimuth", "turntable", "roll", "angle")

_PARTNERS = {"theta": "phi", "phi": "theta", "elevation": "azimuth", "azimuth": "elevation"}


class Axes:
    """A table's columns of angles, in degrees. What is assumed of them goes into `contents`."""

    def __init__(self, table: TextTable, headings: list[Heading], contents: Contents) -> None:
        self._table, self._contents = table, contents
        self._title = words_of(" ".join(table.preamble[:-1] if table.header else table.preamble))
        self.columns: dict[str, np.ndarray] = {}
        unstated = []
        for index, heading in enumerate(headings):
            if heading.role in self.columns:
                raise AmbiguousColumns(f"two columns hold the {heading.role}")
            if heading.role in ANGLE_ROLES:
                values = table.numbers(index)
                _check_angle_unit(table, heading, values)
                self.columns[heading.role] = np.degrees(values) if heading.radians else values
                unstated += [heading.role] if len(heading.words) == 1 else []
        if not self.columns:
            cause = "this is in no known pattern format, nor is any column named as an angle"
            raise AmbiguousColumns(cause)
        # One table has one unit, so the angles that name none are judged together.
        if _like_radians([self.columns[role] for role in unstated]):
            contents.notes.append("The angles have no unit, and are taken to be in radians.")
            self.columns |= {role: np.degrees(self.columns[role]) for role in unstated}

    def expect_cut(self, cut: str) -> None:
        """Refuse a table that cannot be the one cut which the user says that it is."""
        swept = [role for role, values in self.columns.items() if np.ptp(values) > 1]
        plane = cut.removesuffix("_cut")
        if len(swept) != 1:
            cause = f"the {plane} cut must sweep one angle, and this table sweeps {len(swept)}"
            raise self._table.error(cause, fix="give a file with the whole pattern alone")
        if plane == "horizontal" and swept == ["elevation"]:
            fix = "give the horizontal cut as `file`, and this one as `vertical`"
            raise self._table.error("the horizontal cut sweeps the elevation", fix=fix)
        self.columns = {swept[0]: self.columns[swept[0]]}

    def directions(
        self, rows: np.ndarray, fixed: dict[str, str], cut: str, gains: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """θ and φ of some rows. `fixed` comes from their heading, and `cut` names their plane."""
        angles = {role: column[rows] for role, column in self.columns.items()}
        for role, text in fixed.items():
            role = _PARTNERS.get(next(iter(self.columns)), "angle") if role == "across" else role
            if role in ANGLE_ROLES:
                angles.setdefault(role, np.full(len(rows), parse_quantity(text, "deg")))
        if cut:
            angles = self._of_cut(angles, cut, gains)
        if "angle" in angles:
            unnamed = angles.pop("angle")
            angles[self._role_of_unnamed(unnamed, list(angles))] = unnamed
        if (
            "roll" in angles
            and len(angles) == 2
            and (sweep := {"turntable", "azimuth"} & set(angles))
        ):
            self._contents.turntable = True
            return angles[sweep.pop()], angles["roll"]
        polar = [role for role in angles if role in ("theta", "elevation")]
        around = [role for role in angles if role not in polar]
        if len(polar) > 1 or len(around) > 1 or "roll" in angles:
            raise AmbiguousColumns(f"the angles {', '.join(angles)} do not give one direction")
        if around and around[0] != "phi":
            self._contents.clockwise = False
        phi = angles[around[0]] if around else np.zeros(len(rows))
        if polar == ["elevation"]:
            return self._theta_of(angles["elevation"], phi, gains), phi
        return angles.get("theta", np.full(len(rows), 90.0)), phi

    def _of_cut(
        self, angles: dict[str, np.ndarray], cut: str, gains: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The one angle along a horizontal or a vertical cut."""
        roles = ("azimuth", "phi") if cut == "horizontal_cut" else ("elevation", "theta")
        for role in roles:
            if role in angles:
                return {role: angles[role]}
        along = next(iter(angles.values()))
        if cut == "horizontal_cut":
            return {"azimuth": along}
        # The cuts cross in the beam, which shows where the vertical one has its horizon.
        at_zero, at_ninety = np.interp([0, 90], along, gains, period=360)
        if at_ninety > at_zero and np.ptp(along) > 170 and abs(along).max() > 91:
            self._contents.notes.append("The vertical cut's angle is taken from the zenith.")
            return {"theta": along}
        self._contents.notes.append("The vertical cut's angle is taken up from the horizon.")
        return {"theta": 90 - along}

    def _role_of_unnamed(self, angles: np.ndarray, others: list[str]) -> str:
        if len(others) == 1 and others[0] in _PARTNERS:
            return _PARTNERS[others[0]]
        titled = {"azimuth", "elevation"}.intersection(self._title)
        if not others and len(titled) == 1:
            return titled.pop()
        if others or np.ptp(angles) < 270:
            raise AmbiguousColumns("the angle could be an azimuth, an elevation or θ")
        self._contents.notes.append("The angle goes right round, and is taken to be the azimuth.")
        return "azimuth"

    def _theta_of(self, elevation: np.ndarray, phi: np.ndarray, gains: np.ndarray) -> np.ndarray:
        if elevation.min() > -1 and 135 < elevation.max() < 181:
            if len(self.columns) == 1 and not phi.any():
                raise AmbiguousColumns("an elevation from 0 to 180 could be θ, or pass overhead")
            self._contents.notes.append("The elevation runs from 0 to 180, so it is taken as θ.")
            return elevation
        arch = np.ptp(elevation) > 270 and len(np.unique(phi)) > 3
        if arch and _starts_at_pole(elevation, gains):
            self._contents.notes.append("The elevation goes right round from a pole, so it is θ.")
            return elevation
        self._contents.notes.append("The elevation is taken to be positive above the horizon.")
        return 90 - elevation


def _check_angle_unit(table: TextTable, heading: Heading, values: np.ndarray) -> None:
    largest = abs(values).max()
    if heading.radians and largest > 4 * np.pi:
        said, looks = "radians", "degrees"
    elif not heading.radians and len(heading.words) > 1 and _spans_two_pi(values):
        said, looks = "degrees", "radians"
    else:
        return
    raise table.error(
        f"the column {shortened(heading.text)} is headed as {said}, but runs to {largest:g}, "
        f"as {looks} do",
        fix=f"write {looks[:3]} in the heading, or name the columns with `columns`",
    )


def _spans_two_pi(values: np.ndarray) -> bool:
    """Whether the values go once round in radians, with the last step or without."""
    distinct = np.unique(values)
    spans = np.ptp(distinct) + np.array([0, np.diff(distinct[:2]).sum()])
    return bool(abs(spans - 2 * np.pi).min() < 2e-3)


def _like_radians(columns: list[np.ndarray]) -> bool:
    small = all(abs(values).max() < 6.3 for values in columns)
    return small and any(np.ptp(values) > 3 and np.any(values % 0.5) for values in columns)


def _starts_at_pole(elevation: np.ndarray, gains: np.ndarray) -> bool:
    """Whether an arch's elevation counts from the zenith: at a pole, all azimuths have one gain."""
    spreads = []
    for angle in (0, 90):
        off = abs((elevation - angle + 180) % 360 - 180)
        spreads.append(np.ptp(np.sqrt(gains[off < off.min() + 0.01] / gains.max())))
    if max(spreads) < max(2 * min(spreads), 0.01):
        raise AmbiguousColumns("an elevation that goes right round could be θ, or start level")
    return bool(spreads[0] < spreads[1])


def frequencies_of(table: TextTable, headings: list[Heading], notes: list[str]) -> np.ndarray:
    """Each row's frequency in Hz, from a column or the title; 0 where none is stated."""
    roles = [heading.role for heading in headings]
    if "frequency" not in roles:
        title = " ".join(
            line[:300] for line in table.preamble if "=" not in line or "'" not in line
        )
        stated = {text.lower() for text in FREQUENCY.findall(re.sub("[\"';:]", " ", title))}
        value = _title_frequency(stated.pop()) if len(stated) == 1 else 0.0
        return np.full(len(table), value)
    index = roles.index("frequency")
    values = table.numbers(index)
    if "frequency_unit" in roles:
        units = table.text(roles.index("frequency_unit"))
        scales = {unit: unit_scale(unit, "Hz") for unit in set(units)}
        return values * [scales[unit] for unit in units]
    if unit := next(
        (word for word in headings[index].words if re.fullmatch("[kmgt]?hz", word)), ""
    ):
        return values * unit_scale(unit, "Hz")
    _, unit = guessed_frequency(float(values.max()))
    notes.append(f"The frequencies have no unit, and are taken to be in {unit}.")
    return values * unit_scale(unit, "Hz")


def _title_frequency(text: str) -> float:
    """A title is free text: a frequency in it that is unclear, or a bandwidth, is passed over."""
    try:
        value = parse_quantity(text, "Hz")
    except ValueError:
        return 0.0
    return value if value >= 1e7 else 0.0
