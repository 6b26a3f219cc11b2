import pytest

from raytrace.files.errors import InputError
from raytrace.files.yaml import line_of, parse_yaml
from raytrace.files.yaml_write import dump_yaml


def test_scalars_follow_yaml_1_2():
    text = "a: [58e9, no, 010, 1:30, '1', ~, True, 2024-01-01]\nname: 11.20\n7: x"
    assert parse_yaml(text, text_keys=["name"]) == {
        "a": [58e9, "no", "010", "1:30", "1", None, True, "2024-01-01"],
        "name": "11.20",
        "7": "x",
    }


@pytest.mark.parametrize(
    ("text", "data"),
    [
        ("{t: 12,5 mm, f: 2,4 GHz}", {"t": "12,5 mm", "f": "2,4 GHz"}),
        ("[1,5, 2,05, 1]", ["1,5", "2,05", 1]),
        ("[glass, 2,5 mm]", ["glass", "2,5 mm"]),
        ("[1,2,3,4]", [1, 2, 3, 4]),
        ("[0,0, 90]", [0, 0, 90]),
        ("[1.5, 2,3, 4]", [1.5, 2, 3, 4]),
    ],
)
def test_decimal_commas_inside_brackets(text, data):
    assert parse_yaml(text) == data


def test_aliases_and_merges():
    assert parse_yaml("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")["b"] == {"p": 1, "q": 3}


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(99))
CHAIN = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(5000))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("a: 1\nb: 2\na: 3", 3, "repeated"),
        ("a:\n\tb: 1", 2, "tab"),
        ("x: 1\na: [1, 2\nb: 3", 2, "Close the bracket"),
        ("a: 1\n  b: 2", 2, "indentation"),
        ("a: 1\nb:2\nc: 3", 2, "space after the colon"),
        ('a: "C:\\data\\x.msi"', 1, "single quotes"),
        ("a: !!python/name:os.getcwd x", 1, "tag"),
        ("a: &a [*a]", 1, "alias"),
        ("a: 1\n---\nb: 2", 2, "second document"),
        ("a: 1\nb: \x07", 2, "control"),
        pytest.param("a: " + "[" * 50_000, 1, "nesting", id="brackets"),
        pytest.param("- " * 50_000, 1, "nesting", id="dashes"),
        pytest.param(BOMB, 18, "aliases", id="aliases"),
        pytest.param(f"a: &a {'x' * 10**5}\nb: [{'*a, ' * 1000}]", 2, "aliases", id="text"),
        pytest.param(CHAIN, 33, "nesting", id="chain"),
    ],
)
def test_faults_name_their_line(text, line, words):
    with pytest.raises(InputError, match=words) as caught:
        parse_yaml(text)
    assert caught.value.line == line


def test_lines_of_places():
    text = "# é\na:\n  - {b: [1]}\n  - c: 1\n    d: 2\ne: 3"
    places = [("a",), ("a", 0, "b"), ("a", 1, "d"), ("a", 1, "absent"), ("e", 0)]
    assert [line_of(text, place) for place in places] == [2, 3, 5, 4, 6]


def test_what_is_written_reads_back():
    data = {"a": ["58e9", "", "null", "1,5", "a: b", "#", "é\n", 1e-7, 1e22, None, True]}
    assert parse_yaml(dump_yaml(data)) == parse_yaml(dump_yaml(data, one_line=True)) == data
