"""Write YAML, and change single values in a user's text while all the rest stays as typed."""

import re
from collections.abc import Callable, Collection
from typing import Any

import yaml

from raytrace.files.yaml import Loader, Place, aliases_in, scalar, tidy


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        # The library quotes by the rules of YAML 1.1, under which `58e9` is text.
        style = None if isinstance(scalar(text), str) else "'"
        if not text.isprintable():
            style = '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)


def dump_yaml(data: Any, *, one_line: bool = False) -> str:
    """Write dicts, lists and scalars, keeping their order."""
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 2**30}
    if one_line:
        return str(yaml.dump([data], None, _Dumper, default_flow_style=True, **options)).strip()[
            1:-1
        ]
    return str(yaml.dump(data, None, _Dumper, default_flow_style=None, **options))


def with_value(text: str, place: Place, value: Any) -> str | None:
    """Set or add the value at a place whose parent exists. None if it has no single spot.

    Through an alias this changes every use of the anchor: parse the result to be sure.
    """
    parent: Any = yaml.compose(tidy(text), Loader)
    for part in place[:-1]:
        if (entry := _child(parent, part)) is None:
            return None
        parent = entry[1]
    offset = _offsets(text)
    typed = dump_yaml(value, one_line=True)
    if entry := _child(parent, place[-1]):
        key, node = entry
        start, end = offset(node.start_mark), offset(_last_node(node).end_mark)
        if key is node:
            return text[:start] + typed + text[end:]
        if start < offset(key.end_mark):
            return None
        if (
            not parent.flow_style
            and isinstance(value, list)
            and value
            and all(isinstance(v, dict) for v in value)
        ):
            indent = " " * (key.start_mark.column + 2)
            lines = "".join(f"\n{indent}- {dump_yaml(v, one_line=True)}" for v in value)
            return f"{text[: offset(key.end_mark)]}:{lines}{text[end:]}"
        if start == end or _last_node(node) is not node:
            return f"{text[: offset(key.end_mark)]}: {typed}{text[end:]}"
        if parent.flow_style and isinstance(scalar(str(node.value)), int):
            decimals = re.match(r",[0-9][^,:}\n#]*", text[end:])
            end += decimals.end() if decimals else 0
        return text[:start] + typed + text[end:]
    if not isinstance(parent, yaml.CollectionNode):
        return None
    is_list = isinstance(parent, yaml.SequenceNode)
    if not is_list:
        typed = f"{dump_yaml(place[-1], one_line=True)}: {typed}"
    if parent.flow_style:
        end = offset(parent.end_mark) - 1
        comma = ", " if parent.value and not text[:end].rstrip().endswith(",") else ""
        return text[:end] + comma + typed + text[end:]
    indent = " " * (parent if is_list else parent.value[0][0]).start_mark.column
    end = (text + "\n").index("\n", offset(_last_node(parent).end_mark) - 1)
    return f"{text[:end]}\n{indent}{'- ' if is_list else ''}{typed}{text[end:]}"


def without_aliases(text: str, *, text_keys: Collection[str] = ()) -> str:
    """Write out each alias, so that every value has a spot of its own."""
    offset, pieces, done = _offsets(text), [], 0
    for event, value in aliases_in(text, text_keys=text_keys):
        pieces += [text[done : offset(event.start_mark)], dump_yaml(value, one_line=True)]
        done = offset(event.end_mark)
    return "".join(pieces) + text[done:]


def _offsets(text: str) -> Callable[[Any], int]:
    starts = [0, *(match.end() for match in re.finditer("\n", text)), len(text)]
    return lambda mark: int(starts[mark.line] + mark.column)


def _child(node: Any, part: str | int) -> tuple[Any, Any] | None:
    """Give the key and value nodes at one step down. A list's entry is its own key."""
    if isinstance(node, yaml.MappingNode):
        return next(((key, value) for key, value in node.value if key.value == part), None)
    if isinstance(node, yaml.SequenceNode) and isinstance(part, int) and part < len(node.value):
        return node.value[part], node.value[part]
    return None


def _last_node(node: Any) -> Any:
    """Find where a value's own text ends: a block's mark runs on over the comments below it."""
    while isinstance(node, yaml.CollectionNode) and not node.flow_style:
        node = node.value[-1] if isinstance(node, yaml.SequenceNode) else node.value[-1][1]
    return node
