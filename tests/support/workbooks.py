"""Spreadsheets for tests, written by openpyxl."""

import openpyxl


def write_workbook(file, **sheets):
    """Each sheet is given as the text of a CSV file; cells that look like numbers are numbers."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([_typed(cell) for cell in line.split(",")])
    book.save(file)
    return file


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None
