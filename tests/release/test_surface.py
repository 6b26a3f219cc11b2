"""What is public stays as it is, and grows only on purpose."""

from pathlib import Path

import pytest

import raytrace
from tests.support.surface import surface

PROMISED = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()


@pytest.fixture(scope="module")
def present():
    return surface()


def test_no_promise_is_broken(present):
    lost = [line for line in PROMISED if line not in present]
    assert not lost, "Users rely on these. Bring them back:\n" + "\n".join(lost)


def test_nothing_becomes_public_by_accident(present):
    new = [line for line in present if line not in PROMISED]
    assert not new, (
        "To promise these for good, add them to surface.txt; else hide them:\n" + "\n".join(new)
    )


def test_each_public_name_says_what_it_is():
    modules = (raytrace, raytrace.metrics)
    public = {name: getattr(module, name) for module in modules for name in module.__all__}
    assert [name for name, value in public.items() if not value.__doc__] == []
