"""Which rows of a line list's files are cases, and the reason for each that is not."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scrapers.errors import InputError
from scrapers.readers.notifications import dating, repeats
from scrapers.readers.notifications.form import BLANK, NOT_UNDERSTOOD, STAMPS, Form
from scrapers.readers.notifications.parts import Part
from scrapers.readers.notifications.rows import Origin, last_stamp
from scrapers.remarks import account, leave_out, listed, remark
from scrapers.source import Request
from scrapers.tables.spellings import one_spelling


class NoneCounted(InputError):
    """The filter leaves no row."""


def joined(files: Sequence[pd.DataFrame], request: Request, form: Form) -> pd.DataFrame:
    """All the rows, with the number of their `file`. A code that a file lacks is blank."""
    some, every = (join(*(set(rows) for rows in files)) for join in (set.union, set.intersection))
    if unused := sorted(some - every & set(form.details)):
        titles = listed(form.columns[name][0] for name in unused)
        remark(f"Only some of the files have {titles}, so what rests on that is not counted.")
    blanks = {name: np.int16(BLANK) for name in form.codes} | {"number": np.uint64(0)}
    rows = pd.concat(
        [
            own.drop(columns=unused, errors="ignore").assign(
                file=np.int16(number),
                **{name: blanks[name] for name in blanks.keys() & some - {*own, *unused}},
            )
            for number, own in enumerate(files)
        ],
        ignore_index=True,
    )
    rows.attrs = {}
    if "region" in form.columns:
        rows["place"] = one_spelling(rows["place"].astype("str"), request.in_use)
    return rows.astype({"place": "category"})


def judged(
    rows: pd.DataFrame,
    origins: Sequence[Origin],
    present: Sequence[Part],
    form: Form,
    today: date | None,
) -> pd.DataFrame:
    """The rows with a believable date, and whether each is `counted`.

    One that is not still shows how far its file goes.
    """
    numbered = [file.fields for file in origins if "number" in file.fields] or [frozenset()]
    again = repeats.superseded(rows, frozenset.intersection(*numbered))
    leave_out("repeat", again.sum())
    rows = without(rows, again)
    rows["counted"] = True
    codes = rows[[name for name in form.codes if name in rows]]
    odd = (codes == NOT_UNDERSTOOD).any(axis=1)
    reasons = {"unknown_code": odd, "filter": rows["filtered"], **form.excluded(rows[~odd])}
    for reason, excluded in reasons.items():
        set_aside(rows, reason, excluded.reindex(rows.index, fill_value=False))
    if rows["filtered"].all():
        raise NoneCounted(f"{origins[0].place}: no row fits the settings where and exclude")
    _name_strays(rows[rows["stray"] & rows["counted"]], origins)
    account().newest_lost += _newest_lost(rows, odd, today)
    set_aside(rows, "no_date", rows["day"].isna())
    set_aside(rows, "stray", rows["stray"])
    rows = without(rows, rows["day"].isna() | rows["stray"])
    rows = rows.drop(columns=["number", "notifier", "filtered", "stray"], errors="ignore")
    return dating.with_entry_dates(rows, np.array([part.end for part in present], "M8[ns]"))


def without(rows: pd.DataFrame, which: ArrayLike) -> pd.DataFrame:
    """The other rows. It empties `rows` a column at a time, so as never to hold two copies."""
    if (kept := ~np.asarray(which)).all():
        return rows
    columns = {name: rows.pop(name).array[kept] for name in list(rows)}
    return pd.DataFrame(columns, copy=False)


def set_aside(rows: pd.DataFrame, reason: str, which: pd.Series) -> None:
    leave_out(reason, rows.loc[rows["counted"] & which, "rows"].sum())
    rows["counted"] &= ~which


def _name_strays(strays: pd.DataFrame, origins: Sequence[Origin]) -> None:
    """By their lines alone, since a date that is years too early may be a birthday."""
    for number, own in strays.groupby("file"):
        file = origins[number]
        lines = listed(map(str, sorted(own["line"])))
        remark(f"{file.place}: dated far from the others, and not counted: {file.unit} {lines}.")


def _newest_lost(rows: pd.DataFrame, odd: pd.Series, today: date | None) -> int:
    """How many faulty rows are newer than every sound one.

    A date after today is plainly mistyped. A row with no date at all is new if it ends its file.
    """
    faulty = odd | rows["day"].isna() | rows["stray"]
    lost, sound = (
        rows[faulty & (odd | rows["counted"])],
        rows.loc[~faulty, [*STAMPS, "file", "line"]],
    )
    last = last_stamp(lost)
    newer = (last > sound[list(STAMPS)].max().max()) & (last <= pd.Timestamp(today or "2200"))
    ends = lost["line"] > lost["file"].map(sound.groupby("file")["line"].max())
    newer |= last.isna() & ends & (lost["file"] == rows["file"].max())
    return int(lost.loc[newer, "rows"].sum())
