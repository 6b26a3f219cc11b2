"""The materials of an imported scene, and the user's own choices among them."""

import fnmatch
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.files.units import parse_quantity
from raytrace.importers.words import bare, substance_of
from raytrace.scene.materials.build import BUILT_IN

#: What `--layer` may say in place of a material.
ROLES = ("wall", "door", "window", "none")
#: Two boards with air between them, of any thickness in all.
DRYWALL = "drywall"
_BOARD = 0.0125  # m
_SYNONYMS = {"ignore": "none", "skip": "none", "off": "none", "walls": "wall"}
_SYNONYMS |= {"doors": "door", "windows": "window"}


class Makeup(NamedTuple):
    """What something is made of: each layer's material and thickness (m), first layer first."""

    name: str
    layers: tuple[tuple[str, float], ...]

    def reversed(self) -> "Makeup":
        return Makeup(self.name, self.layers[::-1])


def slab(substance: str, thickness: float = math.inf) -> Makeup:
    """One material through and through, to a tenth of a millimetre."""
    thickness = max(round(thickness, 4), 1e-4)
    if substance != DRYWALL:
        return Makeup(substance, ((substance, thickness),))
    if not 3 * _BOARD < thickness < math.inf:
        return slab("plasterboard", thickness)
    board = ("plasterboard", _BOARD)
    return Makeup(DRYWALL, (board, ("air", round(thickness - 2 * _BOARD, 4)), board))


AIR = slab("air")
DOOR = Makeup("door", (("wood", 0.04),))
WINDOW = Makeup("window", (("glass", 0.006),))
FLOOR = Makeup("slab", (("concrete", 0.2),))


class Choice(NamedTuple):
    """The user's word on a layer, group or material: a material or a role, and a thickness (m)."""

    material: str
    thickness: float | None = None


@dataclass
class Palette:
    """`entries` are the scene's materials, and `matches` says what each source name became."""

    choices: dict[str, Choice] = field(default_factory=dict)
    entries: dict[str, dict[str, Any]] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    matches: dict[str, tuple[str, str]] = field(default_factory=dict)
    _keys: dict[object, str] = field(default_factory=dict)

    @classmethod
    def choosing(cls, layer: Mapping[str, str]) -> "Palette":
        """From NAME=MATERIAL, or NAME=MATERIAL:THICKNESS."""
        choices = {}
        for name, typed in layer.items():
            word, _, size = str(typed).partition(":")
            word = _SYNONYMS.get(fold_name(word), fold_name(word))
            known = sorted({*BUILT_IN, *ROLES, DRYWALL})
            if word not in known:
                cause = f"--layer {shortened(name)}: there is no material named {shortened(word)}"
                raise InputError(cause, fix=did_you_mean(word, known))
            thickness = parse_quantity(size, "m") if size.strip() else None
            if thickness is not None and not 0 < thickness <= 5:
                cause = f"--layer {shortened(name)}: a thickness of {thickness:g} m is not usable"
                raise InputError(cause, fix="Give its unit, as in brick:12cm.")
            choices[name] = Choice(word, thickness)
        return cls(choices)

    def chosen(self, *names: str) -> Choice | None:
        """The last choice that fits one of a thing's names."""
        fitting = (c for p, c in reversed(self.choices.items()) if any(_fits(p, n) for n in names))
        return next(fitting, None)

    def require_known(self, names: Iterable[str], what: str, file: Any) -> None:
        """A choice that fits nothing is surely a typo."""
        names = list(names)
        for pattern in self.choices:
            if not any(_fits(pattern, name) for name in names):
                fix = did_you_mean(pattern, map(bare, names)) if names else "Write --layer '*=...'."
                if pattern != "*":
                    raise InputError(f"there is no {what} {shortened(pattern)}", file=file, fix=fix)

    def match(self, name: str, default: str, *others: str) -> str:
        """The catalogue's material for a source's name: as chosen, as it says, or `default`."""
        choice = self.chosen(name, *others)
        by_name = (_catalogued(n) or substance_of(n) for n in (name, *others))
        if choice and choice.material not in ROLES:
            found = choice.material, "given"
        elif named := next(filter(None, by_name), None):
            found = named, "by its name"
        else:
            found = default, "a guess"
        self.matches.setdefault(name, found)
        return found[0]

    def row(self, name: str, default: str) -> str:
        """An entry that stands for one of the source's materials, for layers to refer to."""
        if ("row", name) not in self._keys:
            substance = self.match(name, default).replace(DRYWALL, "plasterboard")
            comment = f"{name} ({self.matches[name][1]})"
            self._keys["row", name] = self.define(name, {"like": substance}, comment)
        return self._keys["row", name]

    def define(self, name: str, entry: dict[str, Any], comment: str = "") -> str:
        """Add an entry under a free key like `name`. No key hides a material of the catalogue."""
        stem = re.sub(r"[\W_]+", "_", name.lower())[:48].strip("_") or "material"
        stem = stem if stem[0].isalpha() else f"material_{stem}"
        key, number = stem, 1
        while key in self.entries or (key in BUILT_IN and entry != {"like": key}):
            number += 1
            key = f"{stem}_{number}"
        self.entries[key] = entry
        self.comments[key] = comment
        return key

    def key(self, makeup: Makeup) -> str:
        """The name that the scene has for a makeup."""
        (substance, thickness), *more = makeup.layers
        if substance == "pec" or math.isinf(thickness):
            return substance
        if makeup not in self._keys:
            entry: dict[str, Any] = {"layers": [[s, millimetres(t)] for s, t in makeup.layers]}
            if not more and substance not in self.entries:
                entry = {"like": substance, "thickness": millimetres(thickness)}
            name = makeup.name
            if name in (substance, DRYWALL):
                name += f" {sum(t for _, t in makeup.layers) * 1e3:.0f}mm"
            elif makeup.reversed() in self._keys:
                name = f"{name[:39]} reversed"
            self._keys[makeup] = self.define(name, entry)
        return self._keys[makeup]


def millimetres(thickness: float) -> str:
    return f"{round(thickness * 1e3, 4):g} mm"


def _catalogued(name: str) -> str | None:
    word = re.sub(r"^(mat_)?(itu_)?|\.\d+$", "", fold_name(name))
    return word if word in BUILT_IN else None


def _fits(pattern: str, name: str) -> bool:
    wanted = fold_name(pattern).replace("[", "[[]")
    return any(fnmatch.fnmatchcase(fold_name(form), wanted) for form in (name, bare(name)))
