"""The package declares what it imports, and imports it late."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PACKAGES = SETTINGS["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
REQUIRED = SETTINGS["project"]["dependencies"]
EXTRAS = [n for e in ("cluster", "ifc") for n in SETTINGS["project"]["optional-dependencies"][e]]
#: Parts of a library's own interface that are shipped under another name.
COMES_WITH = {"distributed": "dask", "markupsafe": "jinja2", "pydantic-core": "pydantic"}


def distribution(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imported_modules():
    for file in (file for package in PACKAGES for file in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_the_dependencies_are_exactly_what_is_imported():
    installed = packages_distributions()
    foreign = set(imported_modules()) - set(PACKAGES) - sys.stdlib_module_names
    used = {distribution(installed.get(module, [module])[0]) for module in foreign}
    declared = set(map(distribution, REQUIRED + EXTRAS))
    assert {COMES_WITH.get(name, name) for name in used} == declared


def test_each_dependency_has_a_lower_bound():
    assert [need for need in REQUIRED + EXTRAS if ">=" not in need] == []


def test_each_package_says_that_it_is_typed():
    assert [package for package in PACKAGES if not (ROOT / package / "py.typed").exists()] == []


def test_no_public_name_loads_a_heavy_library_before_it_is_called():
    script = "import sys\nfrom raytrace import *\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    loaded = set(done.stdout.decode().split())
    assert "raytrace.studies.run.study" in loaded
    heavy = {"matplotlib", "pandas", "xarray", "skrf", "trimesh", "shapely", "dask", "distributed"}
    assert loaded & heavy == set()
