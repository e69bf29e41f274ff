"""Writing files so that a reader never meets half of one."""

import os
from pathlib import Path

import pandas as pd


def protect(cell: str) -> str:
    return f"'{cell}" if cell.lstrip("'")[:1] in tuple("=+-@\t\r") else cell


def write_durably(path: Path, content: bytes) -> None:
    """Write and wait for the disk, so that a later rename cannot outlive the content."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.part")
    try:
        write_durably(draft, content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A CSV download. Text that a spreadsheet would run as a formula is marked as text."""
    texts = {
        name: table[name].map({text: protect(text) for text in table[name].dropna().unique()})
        for name in ("location", "region", "name", "parent", "source", "model_id", "detail")
        if name in table
    }
    csv: str = table.assign(**texts).to_csv(index=False, lineterminator="\n", float_format="%.12g")
    return csv.encode()
