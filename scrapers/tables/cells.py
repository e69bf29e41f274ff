"""The cells under a header, still text, and their reading with errors that say where."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import union_categoricals

from scrapers.errors import InputError, OddRows
from scrapers.remarks import leave_out
from scrapers.schema import unprotect
from scrapers.values import numbers
from scrapers.values.dates import (
    DateOrder,
    infer_order,
    iso_week_end,
    looks_like_week,
    parse_date,
    parse_week,
    week_end,
    week_number,
)
from scrapers.values.text import fold, key, quoted, tidy


@dataclass(frozen=True)
class Cells:
    """One categorical column per field, indexed by line, so each distinct text is parsed once."""

    place: str
    unit: str
    headers: Mapping[str, str]
    frame: pd.DataFrame

    @classmethod
    def join(cls, batches: Sequence[Self]) -> Self:
        first = batches[0]
        if len(batches) == 1:
            return first
        columns = {f: union_categoricals([b.frame[f] for b in batches]) for f in first.frame}
        lines = np.concatenate([batch.frame.index for batch in batches])
        return replace(first, frame=pd.DataFrame(columns, index=lines))

    def __contains__(self, field: str) -> bool:
        return field in self.frame

    def __len__(self) -> int:
        return len(self.frame)

    def select(self, rows: Any) -> Self:
        return replace(self, frame=self.frame[np.asarray(rows, dtype=bool)])

    def error(self, line: int, field: str | None, cause: str) -> InputError:
        column = f", column {quoted(self.headers[field])}" if field else ""
        return InputError(f"{self.place}, {self.unit} {line}{column}: {cause}")

    def without(self, rows: Any, reason: str) -> Self:
        """The other rows, with these accounted for."""
        leave_out(reason, np.sum(rows))
        return self.select(~np.asarray(rows, dtype=bool))

    def odd(self, lines: Sequence[int], field: str | None, cause: str) -> OddRows:
        """The error of the first of some lines, which a publisher's table can do without."""
        is_odd = self.frame.index.isin(lines)
        days = self._days()
        newest = is_odd & ~(days <= days[~is_odd].max())
        # A stray cell where a date should be tells of no later day, but a run of them may.
        if days[is_odd].isna().all() and is_odd.sum() == 1:
            newest[:] = False
        message = str(self.error(lines[0], field, cause))
        return OddRows(message, frozenset(lines), len(self), int(newest.sum()))

    def _days(self) -> pd.Series:
        """Each row's day or week, as far as it can be read."""

        def week(text: str) -> Any:
            with suppress(ValueError):
                return parse_week(text)
            return None

        if "week" not in self:
            undated = pd.Series(pd.Timestamp(0), self.frame.index)
            return self.lenient_dates("date", "dmy") if "date" in self else undated
        texts = self.frame["week"].astype("str")
        if "year" in self:
            texts = self.frame["year"].astype("str") + "-" + texts
        return pd.to_datetime(texts.map({text: week(text) for text in texts.unique()}))

    def distinct(self, field: str) -> list[str]:
        return list(self.frame[field].unique())

    def parse(self, field: str, parser: Callable[[str], Any], dtype: str) -> pd.Series:
        """Apply a parser to a column; its ValueError is reported at the first line at fault."""
        codes, texts = pd.factorize(self.frame[field])
        values = []
        for code, text in enumerate(texts.tolist()):
            try:
                values.append(parser(text))
            except ValueError as cause:
                faulty = [
                    code,
                    *(at for at in range(code, len(texts)) if _fails(parser, texts[at])),
                ]
                raise self.odd(
                    self.frame.index[np.isin(codes, faulty)], field, str(cause)
                ) from None
        parsed = pd.Series(values, dtype=dtype).array.take(codes)
        return pd.Series(parsed, index=self.frame.index)

    def test(self, field: str, predicate: Callable[[str], bool]) -> pd.Series:
        return self.parse(field, predicate, "bool")

    def equals(self, field: str, *texts: str) -> pd.Series:
        wanted = {key(text) for text in texts}
        return self.test(field, lambda text: key(text) in wanted)

    def has_code(self, field: str, *codes: str) -> NDArray[np.bool_]:
        """`equals`, where a spreadsheet may have turned 5 into 5.0 or 05."""

        def plain(text: str) -> str:
            return key(re.sub(r"^\s*0*(\d+)([.,]0+)?\s*$", r"\1", text))

        wanted = set(map(plain, codes))
        return np.asarray(self.test(field, lambda text: plain(text) in wanted))

    def texts(self, field: str) -> pd.Series:
        return self.parse(field, lambda text: unprotect(tidy(text)) or None, "str")

    def required_texts(self, field: str) -> pd.Series:
        texts = self.texts(field)
        if texts.isna().any():
            raise self.odd(texts.index[texts.isna()], field, "the cell is empty; fill it in")
        return texts

    def counts(self, field: str) -> pd.Series:
        if numbers.has_three_decimals(self.distinct(field)):
            return self.decimals(field)
        return self.parse(field, _or_unknown(numbers.parse_count), "float64")

    def count_columns(self, fields: Sequence[str]) -> NDArray[np.float64]:
        """The many columns of a wide table, parsed as one."""
        texts = pd.Categorical(self.frame[list(fields)].to_numpy(object).ravel())
        stacked = pd.DataFrame({fields[0]: texts})
        try:
            counts = replace(self, frame=stacked).counts(fields[0]).to_numpy()
        except InputError:
            # Column by column is slower, but says where the fault is.
            counts = np.column_stack([self.counts(field) for field in fields])
        return np.asarray(counts, dtype=float).reshape(len(self), len(fields))

    def decimals(self, field: str) -> pd.Series:
        return self.parse(field, _or_unknown(numbers.parse_decimal), "float64")

    def dates(self, field: str, order: DateOrder | None, *, blanks: bool = False) -> pd.Series:
        def parser(text: str) -> Any:
            return parse_date(text, order)

        return self.parse(field, _or_unknown(parser) if blanks else parser, "datetime64[ns]")

    def lenient_dates(self, field: str, order: DateOrder) -> pd.Series:
        """Dates, with whatever is not one left unknown."""

        def parser(text: str) -> Any:
            try:
                return parse_date(text, order)
            except ValueError:
                return None

        return self.parse(field, parser, "datetime64[ns]")

    def date_order(self, *fields: str) -> DateOrder | None:
        """Day or month first, if the dates in these columns prove it."""
        present = [field for field in fields if field in self]
        try:
            return infer_order(text for field in present for text in self.distinct(field))
        except ValueError as cause:
            column = quoted(self.headers[present[0]])
            raise InputError(f"{self.place}, column {column}: {cause}") from None

    def estimates(self, field: str) -> pd.Series:
        """Counts, unless some value shows that the column has decimals."""
        try:
            return self.counts(field)
        except InputError:
            return self.decimals(field)

    def weeks(self, field: str = "week", year: int | None = None) -> pd.Series:
        """The last days of the weeks in a field, with their own year, its column's or `year`."""
        iso = field == "iso_week"
        if not ("year" in self or year) or self.test(field, looks_like_week).all():
            return self.parse(field, lambda text: parse_week(text, iso), "datetime64[ns]")
        years = self.counts("year").fillna(0) if "year" in self else np.full(len(self), year)
        number = _or_unknown(lambda text: week_number(text) or numbers.parse_count(text))
        weeks = self.parse(field, number, "float64").fillna(0)
        if "year" not in self and len(turns := np.flatnonzero(np.diff(weeks) < -26)):
            if not weeks.duplicated().any():
                years[turns[0] + 1 :] += 1
            elif weeks.iloc[0] > weeks.min():
                raise self.error(weeks.index[turns[0] + 1], field, "add a column of years")
        days = []
        for own, week in zip(years, weeks, strict=True):
            try:
                days.append((iso_week_end if iso else week_end)(int(own), int(week)))
            except ValueError as cause:
                alike = (np.asarray(years) == own) & (weeks == week)
                raise self.odd(self.frame.index[alike], field, str(cause)) from None
        return pd.Series(days, index=self.frame.index, dtype="datetime64[ns]")

    def without_notes(self, field: str, is_data: Callable[[str], bool], *counts: str) -> Self:
        """Drop footnotes and totals: rows that fail `is_data` in a field and hold no figure.

        A row that fails and does hold a figure stays, to be reported when the field is parsed.
        """
        doubtful = ~self.test(field, is_data)
        if not doubtful.any():
            return self
        odd = self.select(doubtful)
        has_figure = np.zeros(len(odd), dtype=bool)
        for column in (column for column in counts if column in self):
            has_figure |= odd.test(column, numbers.is_number).to_numpy()
            odd.refuse_other_header(column)
        for column in {field, next(iter(self.frame))} | ({"region"} & set(self.frame)):
            has_figure &= ~odd.test(column, is_footer).to_numpy()
        keep = ~doubtful.to_numpy()
        keep[doubtful.to_numpy()] = has_figure
        if not keep.any():
            raise self.error(self.frame.index[0], field, "no row has a usable value here")
        return self.without(~keep, "notes")

    def refuse_other_header(self, field: str) -> None:
        """Files pasted together may not have their columns in the same order."""
        others = [title for other, title in self.headers.items() if other != field]
        if (found := self.equals(field, *others)).any():
            raise self.error(
                found.idxmax(), field, "a second header has its columns in another order"
            )


def is_footer(text: str) -> bool:
    return bool(
        re.match(r"((sub)?tota(l|is)|soma)\b|(fonte|source|nota|note|obs)s?\.? ?(:|$)", fold(text))
    )


def _fails(parser: Callable[[str], Any], text: str) -> bool:
    try:
        parser(text)
    except ValueError:
        return True
    return False


def _or_unknown(parser: Callable[[str], Any]) -> Callable[[str], Any]:
    def lenient(text: str) -> Any:
        try:
            return parser(text)
        except ValueError:
            if numbers.is_unknown(text):
                return None
            raise

    return lenient
