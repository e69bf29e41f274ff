from pathlib import Path

import pandas as pd
import pytest

from bot import files


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_that_windows_has_open_is_waited_for_and_then_named(tmp_path, monkeypatch, refusals):
    path, rename, left = tmp_path / "forecasts.csv", Path.replace, iter(range(refusals))
    path.write_bytes(b"old")

    def in_use(source, target):
        if next(left, None) is None:
            return rename(source, target)
        error = PermissionError(13, "Access is denied")
        error.winerror = 5
        raise error

    monkeypatch.setattr(Path, "replace", in_use)
    monkeypatch.setattr(files, "WAITS", (0, 0, 0))
    if refusals > len(files.WAITS):
        with pytest.raises(PermissionError, match=r"another program.*forecasts\.csv"):
            files.write_atomically(path, b"new")
    else:
        files.write_atomically(path, b"new")
    assert [own.read_bytes() for own in tmp_path.iterdir()] == [b"new" if refusals == 2 else b"old"]


def test_a_csv_quotes_what_needs_it_and_keeps_each_kind_of_value():
    table = pd.DataFrame({"a": ['x,"y"', "two\nlines", None], "b": [1.0, 0.5, None], "c": True})
    assert files.csv_bytes(table) == b'a,b,c\n"x,""y""",1,True\n"two\nlines",0.5,True\n,,True\n'
