"""Kernels are never stale, are declared in one way, and mean the same as plain Python."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
COMPILERS = {"jit", "njit", "cfunc", "vectorize", "guvectorize", "stencil", "jitclass"}
COMPILERS |= {"intrinsic", "overload", "overload_method", "register_jitable"}

FORMULAS = """
from materials.jit import formula
from made_up_constants import SPEED

@formula
def delay(length):
    return length / SPEED[0]
"""
LOOPS = """
from materials.jit import kernel
from made_up_formulas import delay

@kernel
def round_trip(length):
    return 2 * delay(length)
"""

#: The formulas' tests that are quick without compilation.
UNCOMPILED = {
    "materials/test_walls.py": [],
    "metrics/test_delay.py": ["two_equal_paths", "columns_of_three_paths"],
    "modem/test_receiver.py": ["an_echo_one_bit_late", "the_integral_equals_enumeration"],
    "solver/test_known_answers.py": ["te_and_tm", "straight_down", "metal_reverses_the_hand"],
}


@pytest.mark.parametrize("constant", ["({},)", "numpy.array([{}])"])
def test_a_constant_that_a_kernel_reaches_through_imports_names_its_cache(
    constant, tmp_path, monkeypatch
):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "made_up_formulas.py").write_text(FORMULAS)
    (tmp_path / "made_up_loops.py").write_text(LOOPS)

    def kernel_with(speed):
        text = f"import numpy\nSPEED = {constant.format(speed)}\n"
        (tmp_path / "made_up_constants.py").write_text(text)
        for name in ("constants", "formulas", "loops"):
            sys.modules.pop(f"made_up_{name}", None)
        return __import__("made_up_loops").round_trip

    first, edited, restored = (kernel_with(speed) for speed in (2.0, 4.0, 2.0))
    assert first.__qualname__ == restored.__qualname__ != edited.__qualname__
    assert (first(8.0), edited(8.0)) == (8.0, 4.0)


def compilers_in(file):
    """Numba's decorators that a file imports, or takes from a module of numba's."""
    nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
    imported = {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                if (getattr(node, "module", None) or alias.name).startswith("numba"):
                    imported[alias.asname or alias.name.partition(".")[0]] = alias.name
    dotted = (ast.unparse(node).split(".") for node in nodes if isinstance(node, ast.Attribute))
    return COMPILERS & {*imported.values(), *(name[-1] for name in dotted if name[0] in imported)}


def test_one_module_holds_every_compile_decorator():
    holders = [
        file.relative_to(ROOT).as_posix()
        for package in ("materials", "antennas", "rooms", "raytrace")
        for file in (ROOT / package).rglob("*.py")
        if "numba" in file.read_text(encoding="utf-8") and compilers_in(file)
    ]
    assert holders == ["materials/jit.py"]


def test_the_formulas_pass_their_tests_with_compilation_off():
    chosen = [
        f"tests/{file}{case}"
        for file, names in UNCOMPILED.items()
        for case in [f"::test_{name}" for name in names] or [""]
    ]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *chosen],
        cwd=ROOT,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


NAMES = """
import importlib, pkgutil
from numba.extending import is_jitted
for package in ("raytrace", "antennas", "materials"):
    for found in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        if not found.name.endswith("__main__"):
            for value in vars(importlib.import_module(found.name)).values():
                if is_jitted(value):
                    print(value.py_func.__qualname__)
"""


def test_every_kernel_has_the_same_cache_name_in_each_process():
    """One that does not is compiled anew by every command, and nothing else would show it."""
    command = [sys.executable, "-c", NAMES]
    first, second = (subprocess.check_output(command, cwd=ROOT, text=True) for _ in range(2))
    assert "fill_paths_" in first and first == second
