"""Writing files so that a reader never meets half of one."""

import os
import re
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from scrapers.schema import protect

# Seconds between tries at a file that is in use.
WAITS = (0.05, 0.2, 0.5, 1, 2)
_QUOTED = re.compile(r'[",\r\n]')


def write_durably(path: Path, content: bytes) -> None:
    """Write and wait for the disk, so that a later rename cannot outlive the content."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def move(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target), target)


def remove(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True), path)


def _patiently(act: Callable[[], object], path: Path) -> None:
    """Windows refuses to replace an open file. A virus scanner lets go soon; Excel does not."""
    for seconds in (*WAITS, None):
        try:
            act()
        except PermissionError as error:
            if not hasattr(error, "winerror"):
                raise
            if seconds is None:
                reason = "another program has this file open, or it is read-only; close it"
                raise PermissionError(error.errno, reason, str(path)) from None
            time.sleep(seconds)
        else:
            return


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.part")
    try:
        write_durably(draft, content)
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A CSV download. Text that a spreadsheet would run as a formula is marked as text."""
    columns = []
    for name in table:
        # Millions of cells hold few distinct values, so each is spelt once. Code -1 is missing.
        codes, values = pd.factorize(table[name])
        columns.append(np.array([*map(_cell, values.tolist()), ""], dtype=object)[codes].tolist())
    rows = [map(_cell, table.columns), *zip(*columns, strict=True)]
    return ("\n".join(map(",".join, rows)) + "\n").encode()


def parquet_bytes(table: pd.DataFrame) -> bytes:
    """Categories are written as plain text, which is how every reader then gets them."""
    import pyarrow as pa
    from pyarrow import parquet

    file = pa.BufferOutputStream()
    rows = pa.Table.from_pandas(table, preserve_index=False)
    parquet.write_table(rows, file, compression="zstd", store_schema=False)
    return bytes(file.getvalue())


@lru_cache(maxsize=1 << 16, typed=True)
def _cell(value: object) -> str:
    if isinstance(value, str):
        text = protect(value)
        return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text
    return f"{value:.12g}" if isinstance(value, float) else str(value)
