"""Text in a CSV cell that a spreadsheet must not run as a formula, and its way back."""

import re

# Apostrophes already in front count too, which makes the protection reversible.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


def protect_text(text: str) -> str:
    """Put an apostrophe before text that starts like a formula; a plain number needs none."""
    return "'" + text if _is_formula(text) else text


def restore_text(cell: str) -> str:
    """Undo `protect_text`."""
    return cell[1:] if cell.startswith("'") and _is_formula(cell[1:]) else cell


def _is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)
