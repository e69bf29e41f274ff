"""A forecast hub's target data, whose one column of figures is named elsewhere."""

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.remarks import listed, remark
from scrapers.tables.columns import is_count
from scrapers.tables.headers import Header, peek
from scrapers.tables.weeks import series_in
from scrapers.values.text import fold, key, quoted


def declaration(document: Document, header: Header, declared: Declaration) -> Declaration:
    """With the series that its targets name, or else the file's name; unchanged if not a hub's."""
    titles, found = [key(title) for title in header.titles], header.positions
    named = any(map(is_count, (*found, *declared.columns)))
    if named or "location" not in titles or "value" not in found or "variable" in found:
        return declared
    if "target" in titles:
        targets = peek(header, {"target": titles.index("target")}).distinct("target")
        wanted = {
            key(text) for title, own in declared.where.items() if title == "target" for text in own
        }
        pairs = [(_series(t), t) for t in targets if _series(t) and key(t) in (wanted or {key(t)})]
        columns = {str(series): (target,) for series, target in pairs}
        if len(columns) < len(pairs) or not pairs:
            raise header.error(
                f"choose a count among the targets {listed(map(quoted, targets))}, "
                "with --set where.target=NAME"
            )
        columns["variable"] = ("target",)
    elif series := series_in(document.file_name):
        columns = {series: (header.titles[found["value"]],)}
    else:
        return declared
    remark(f"{header.sheet.place}: read as a hub's {listed(filter(is_count, columns))}.")
    return declared.model_copy(update={"columns": columns | declared.columns})


def _series(target: str) -> str | None:
    words = fold(target).replace("_", " ").split()
    if {"prop", "rate", "pct", "percent", "peak", "current"} & set(words):
        return None
    series = series_in(target)
    if series and "cum" in words:
        return None if series == "admissions" else series.removeprefix("new_")
    return series
