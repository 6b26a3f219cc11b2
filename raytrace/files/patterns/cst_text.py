"""CST's ASCII far-field export: a table whose headings hold spaces and end in a unit."""

import re
from dataclasses import replace

from raytrace.files.patterns.contents import Contents, PatternText
from raytrace.files.patterns.table import table_contents

NAME = "CST text"

_HEADER = re.compile(
    r"^[ \t]*+(?:[a-z. ]{3,12}\[[ deg.]{3,9}\][ \t]++){2}abs\(.{0,600}$",
    re.IGNORECASE | re.MULTILINE,
)


def matches(source: PatternText) -> bool:
    return bool(_HEADER.search(source.text, 0, 20_000))


def read(source: PatternText) -> Contents:
    (header, body), *others = source.sections(_HEADER)
    if others:
        raise others[0][1].error("a second table starts here", fix="keep one pattern a file")
    headings = tuple(_plain(heading.strip()) + "]" for heading in header[0].split("]")[:-1])
    table = body.block()
    if table.width != len(headings):
        cause = f"the header names {len(headings)} columns, but the rows have {table.width}"
        raise table.error(cause, row=0, fix="export the file again")
    table = replace(table, header=headings, header_line=body.first_line)
    return table_contents(table, source, ludwig_reference="y")


def _plain(heading: str) -> str:
    """Spell out CST's meaning: Horiz and Vert are Ludwig's third, and V is the field times r."""
    heading = re.sub(r"(?i)horiz\w*", "L3X", re.sub(r"(?i)vert\w*", "L3Y", heading))
    return re.sub(r"(?i)^abs\(v *\)", "Abs(E)", heading)
