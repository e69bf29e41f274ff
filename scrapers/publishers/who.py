"""The World Health Organization's weekly figures by country."""

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.remarks import leave_out
from scrapers.source import Request, Source
from scrapers.tables.headers import gather, published_header
from scrapers.tables.rows import without_repeats
from scrapers.values import places
from scrapers.values.dates import looks_like_date
from scrapers.values.text import key, quoted

FOLDER = "https://srhdpeuwpubsa.blob.core.windows.net/whdh/COVID/"
REQUIRED = {"date": ["Date_reported"], "code": ["Country_code"], "name": ["Country"]}
COUNTS = {
    "cases": ["Cumulative_cases"],
    "deaths": ["Cumulative_deaths"],
    "admissions": ["Covid_new_hospitalizations_last_7days"],
}


def _country(text: str) -> str | None:
    """None for the codes that WHO gives to ships."""
    code = key(text).upper()
    if len(code) > 3:
        raise ValueError(f"{quoted(text)} is not a country code")
    # Kosovo has no ISO code; XKX is the customary one.
    return "XKX" if code in ("XK", "XKX") else places.country(code)


def read(document: Document, request: Request) -> pd.DataFrame:
    header = published_header(document, REQUIRED, COUNTS)
    if not header.positions.keys() & COUNTS.keys():
        raise header.error("no column 'Cumulative_cases'; the layout has changed")
    cells = gather(header, header.positions).without_notes("date", looks_like_date, *COUNTS)
    table = pd.DataFrame({field: cells.counts(field) for field in COUNTS if field in cells})
    has_figures = table.notna().any(axis=1)
    table = table.assign(
        date=cells.dates("date", request.declared.date_order or cells.date_order("date")),
        region=cells.parse("code", _country, "str"),
        parent=places.WORLD,
    )
    # The hospital file has its names in capitals.
    if "admissions" not in cells:
        table["name"] = cells.texts("name").mask(table["region"] == places.BRAZIL, "Brasil")
    leave_out("notes", (~has_figures).sum())
    leave_out("no_place", (has_figures & table["region"].isna()).sum())
    return without_repeats(table[has_figures].dropna(subset="region"), cells)


SOURCE = Source(
    name="who",
    title="WHO COVID-19 dashboard data",
    publisher="World Health Organization",
    homepage="https://data.who.int/dashboards/covid19/data",
    licence="CC BY 4.0",
    declared=Declaration(
        url=tuple(f"{FOLDER}WHO-COVID-19-global-{name}.csv" for name in ("data", "hosp-icu-data"))
    ),
    weekly=True,
    published=True,
    signatures=(("Date_reported", "Country_code", "WHO_region"),),
    read=read,
)
