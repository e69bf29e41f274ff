"""CSV and its relatives, read a line at a time."""

import csv
from collections.abc import Iterator
from functools import partial

from scrapers import limits
from scrapers.documents import Document
from scrapers.errors import InputError
from scrapers.formats.sheet import Row, Sheet
from scrapers.text import open_text

DELIMITERS = ",;\t|"


def sheets(document: Document) -> list[Sheet]:
    """One reading per delimiter: the right one is that in which the header is found."""
    return [Sheet(document.name, partial(_rows, document, mark), "line") for mark in DELIMITERS]


def _rows(document: Document, delimiter: str) -> Iterator[Row]:
    last_line = ""

    def lines() -> Iterator[str]:
        nonlocal last_line
        while line := text.readline(limits.LINE_CHARACTERS):
            if len(line) == limits.LINE_CHARACTERS:
                raise document.error(f"a line is over {len(line):,} characters long, the limit")
            last_line = line
            yield line
        last_line = ""

    with document.open() as stream:
        text = open_text(stream, document.name)
        reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
        start, width = 1, 0
        try:
            for row in reader:
                # The reader runs out of lines within a row only if a quote is open.
                if not last_line:
                    raise csv.Error
                if len(row) < width and last_line[-1] not in "\r\n" and _starts_data(row):
                    raise InputError(
                        f"{document.name}, line {start}: the file ends in the middle of a row; "
                        "it was cut short, so get it again"
                    )
                yield start, row
                start, width = reader.line_num + 1, len(row)
        except csv.Error:
            raise InputError(
                f"{document.name}, line {start}: a quotation mark opens here and never closes"
            ) from None


def _starts_data(row: list[str]) -> bool:
    """Tell a broken row from a footnote, which is short too."""
    return any(cell[:1].isdigit() for cell in row) and ":" not in row[0][:12]
