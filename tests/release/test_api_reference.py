from tests.support import api


def test_every_public_parameter_is_in_its_docstring():
    assert list(api.undocumented()) == []


def test_a_parameter_that_is_left_out_is_noticed(monkeypatch):
    monkeypatch.setattr(api.raytrace.trace, "__doc__", "Every path of a scene.")
    assert "trace(scene)" in api.undocumented()


def test_the_reference_is_current():
    assert api.PAGE.read_text("utf-8") == api.reference(), "run: python -m tests.support.api"
