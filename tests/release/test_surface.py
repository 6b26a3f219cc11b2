"""What is public stays as it is, and grows only on purpose."""

import re
from pathlib import Path

import pytest

import raytrace
from tests.support.surface import surface

PROMISED = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()


@pytest.fixture(scope="module")
def present():
    return surface()


def broken(promised, present):
    """The lines that no longer hold. A required argument or flag may have become optional,
    and a command may take several files in place of one.
    """
    loosened = {re.sub(r"=.*\)$", ")", line) for line in present}
    loosened |= {f"{line} (required)" for line in present}
    loosened |= {line.replace("... (required)", " (required)") for line in present}
    kept = loosened.union(present)
    return [line for line in promised if line not in kept]


def test_a_required_argument_may_become_optional_but_not_the_reverse():
    required, optional = ["f(a)", "x --a VALUE (required)"], ["f(a=None)", "x --a VALUE"]
    assert broken(required, optional) == []
    assert broken(optional, required) == optional
    assert broken(["x argument 1 (required)"], ["x argument 1... (required)"]) == []
    assert broken(["f(a=1)", "f(b)"], ["f(a=2)"]) == ["f(a=1)", "f(b)"]


def test_no_promise_is_broken(present):
    lost = broken(PROMISED, present)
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
