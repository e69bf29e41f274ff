"""Johns Hopkins University's daily totals by country, and their sum for the world."""

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.source import Request, Source
from scrapers.tables.headers import gather, published_header
from scrapers.values import places
from scrapers.values.dates import infer_order, looks_like_date, parse_date
from scrapers.values.numbers import is_number

FOLDER = (
    "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/"
    "csse_covid_19_data/csse_covid_19_time_series/"
)
# Names that ISO 3166 spells otherwise. Kosovo has no ISO code; XKX is the customary one.
CODES = {
    "Brunei": "BRN",
    "Burma": "MMR",
    "Congo (Brazzaville)": "COG",
    "Congo (Kinshasa)": "COD",
    "Cote d'Ivoire": "CIV",
    "Holy See": "VAT",
    "Korea, North": "PRK",
    "Korea, South": "KOR",
    "Kosovo": "XKX",
    "Micronesia": "FSM",
    "Russia": "RUS",
    "Taiwan*": "TWN",
    "Turkey": "TUR",
    "West Bank and Gaza": "PSE",
}


def _series(document: Document) -> str:
    for word, series in (("confirmed", "cases"), ("deaths", "deaths")):
        if word in document.file_name.lower():
            return series
    raise document.error('only its name says what it counts: keep "confirmed" or "deaths" in it')


def read(document: Document, request: Request) -> pd.DataFrame:
    header = published_header(document, {"country": ["Country/Region"]}, adds_rows=True)
    series = _series(document)
    columns = {str(i): i for i, title in enumerate(header.titles) if looks_like_date(title)}
    if not columns:
        raise header.error("no column is titled with a date")
    titles = [header.titles[position] for position in columns.values()]
    try:
        order = request.declared.date_order or infer_order(titles) or "mdy"
        days = pd.to_datetime([parse_date(title, order) for title in titles])
    except ValueError as cause:
        raise header.error(str(cause)) from None
    if days.has_duplicates:
        raise header.error(f"two columns are titled {days[days.duplicated()][0]:%Y-%m-%d}")
    cells = gather(header, header.positions | columns)
    cells = cells.without_notes(next(reversed(columns)), is_number, *columns)
    counts = pd.DataFrame(cells.count_columns(list(columns)), columns=days)
    names = cells.required_texts("country").to_numpy()
    ids = {name: CODES.get(name) or places.country(name) for name in names}

    # Provinces add up to countries. Ships and the Olympic Games count for the world alone.
    totals = counts.groupby(pd.Series(names).map(ids)).sum(skipna=False)
    totals.loc[places.WORLD] = counts.sum(skipna=False)
    table = totals.rename_axis(index="region", columns="date").stack().rename(series).reset_index()
    named = {region: name.rstrip("*") for name, region in ids.items() if region}
    table["name"] = table["region"].map(named | {places.BRAZIL: "Brasil", places.WORLD: "Mundo"})
    table["parent"] = table["region"].map(dict.fromkeys(named, places.WORLD))
    return table


SOURCE = Source(
    name="jhu",
    title="COVID-19 Data Repository",
    publisher="Johns Hopkins University CSSE",
    homepage="https://github.com/CSSEGISandData/COVID-19",
    licence="CC BY 4.0",
    declared=Declaration(
        url=tuple(f"{FOLDER}time_series_covid19_{x}_global.csv" for x in ("confirmed", "deaths"))
    ),
    signatures=(("Province/State", "Country/Region"),),
    read=read,
)
