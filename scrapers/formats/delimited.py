"""CSV and its relatives: in blocks while the rows are regular, and otherwise line by line."""

import csv
from collections.abc import Iterator
from functools import partial

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from scrapers import limits
from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.formats.sheet import Row, Sheet
from scrapers.values.text import open_text

DELIMITERS = ",;\t|"
BLOCK_CHARACTERS = 8_000_000


def sheets(document: Document) -> list[Sheet]:
    """One reading per delimiter: the right one is that in which the header is found."""
    return [
        Sheet(
            document.name, partial(_rows, document, mark), "line", partial(_blocks, document, mark)
        )
        for mark in DELIMITERS
    ]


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


def _blocks(
    document: Document, delimiter: str, header_line: int, width: int, positions: list[int]
) -> Iterator[pd.DataFrame | None]:
    with document.open() as stream:
        text = open_text(stream, document.name)
        above = [text.readline(limits.LINE_CHARACTERS) for _ in range(header_line)]
        if above[-1].count('"') % 2:
            yield None
            return
        line = header_line + 1
        while block := text.read(BLOCK_CHARACTERS) + text.readline(limits.LINE_CHARACTERS):
            frame = _regular_block(block, delimiter, width, positions)
            if frame is None or len(block) == BLOCK_CHARACTERS + limits.LINE_CHARACTERS:
                yield None
                return
            yield frame.set_axis(range(line, line + len(frame)))
            line += len(frame)


def _regular_block(
    block: str, delimiter: str, width: int, positions: list[int]
) -> pd.DataFrame | None:
    """Categorical columns named by position, if every line is one row of the header's width."""
    if block.count('"') % 2 or f'{delimiter} "' in block or "\n " in f"\n{block}":
        return None
    wanted = [str(position) for position in positions]
    data = block.encode()
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(width))),
                use_threads=False,
                block_size=len(data) + 1,
            ),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.dictionary(pa.int32(), pa.string())),
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != block.count("\n") + (not block.endswith("\n")):
        return None
    return table.to_pandas(use_threads=False).set_axis(positions, axis=1)


def _starts_data(row: list[str]) -> bool:
    """Tell a broken row from a footnote, which is short too."""
    return any(cell[:1].isdigit() for cell in row) and ":" not in row[0][:12]
