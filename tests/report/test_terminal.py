import json

import numpy as np
import pytest

from raytrace.cli import terminal
from raytrace.cli.options import overrides
from raytrace.files.errors import InputError


def test_names_are_not_markup_or_control_codes(capsys):
    names = ["[/red]", "[bold]x", ":smile:", "\x1b[2Jgone", "=1+1"]
    terminal.print_table({"[i]": np.array(names, object), "gain_db": np.full(5, -1.5)}, title="[b]")
    out = capsys.readouterr().out
    assert "\x1b" not in out
    assert all(
        text in out for text in ("[/red]", "[bold]x", ":smile:", r"\x1b[2J", "[i]", "[b]", "(dB)")
    )


def test_a_wide_long_table_is_shortened_but_no_number_is(capsys):
    terminal.print_table({f"column{n}": np.full(20, -123.25) for n in range(15)}, max_rows=2)
    out = capsys.readouterr().out
    assert (out.count("-123.25"), "18 more rows" in out) == (30, True)


def test_json_has_null(capsys):
    terminal.print_json([{"spread": np.nan}])
    assert json.loads(capsys.readouterr().out) == [{"spread": None}]


@pytest.mark.parametrize("on_terminal", [False, True])
def test_only_long_work_shows_progress_and_never_among_the_results(
    capsys, monkeypatch, on_terminal
):
    monkeypatch.setattr("sys.stderr.isatty", lambda: on_terminal)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress("Quick") as update:
        update(1, 2)
    monkeypatch.setattr(terminal, "_PROGRESS_DELAY_S", 0)
    monkeypatch.setattr(terminal, "_LOG_INTERVAL_S", 0)
    with terminal.progress("[/slow]") as update:
        update(1, 2)
    out, err = capsys.readouterr()
    assert (out, "Quick" in err, "[/slow]" in err) == ("", False, True)


def test_overrides():
    assert overrides([" name = a=b", "frequency=2,4 GHz"]) == {
        "name": "a=b",
        "frequency": "2,4 GHz",
    }
    with pytest.raises(InputError, match="KEY=VALUE"):
        overrides(["frequency"])
