"""Wesley Cota's compilation of the state health departments' figures, by state or municipality."""

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.remarks import leave_out
from scrapers.source import Request, Source
from scrapers.tables.headers import published_cells
from scrapers.tables.rows import every_day, without_repeats
from scrapers.values import places
from scrapers.values.dates import looks_like_date

FOLDER = "https://raw.githubusercontent.com/wcota/covid19br/master/"
STATES = Declaration(
    url=(f"{FOLDER}cases-brazil-states.csv",), files=("cases-brazil-states*.csv*",)
)
CITIES = Declaration(
    url=tuple(
        f"{FOLDER}cases-brazil-cities-time{part}.csv.gz" for part in ("_2020", "_2021", "_2022", "")
    ),
    files=("cases-brazil-cities-time*.csv*",),
)
REQUIRED = {"date": ["date"], "state": ["state"], "cases": ["totalCases"], "deaths": ["deaths"]}
OPTIONAL = {
    "municipality": ["ibgeID"],
    "name": ["city"],
    "incidence": ["totalCases_per_100k_inhabitants"],
}


def read(document: Document, request: Request) -> pd.DataFrame:
    cells = published_cells(document, REQUIRED, OPTIONAL)
    cells = cells.without_notes("date", looks_like_date, "cases", "deaths")
    order = request.declared.date_order or cells.date_order("date")
    regions = cells.parse("state", places.state, "str")
    wanted = pd.Series(True, index=regions.index)
    if "municipality" in cells:
        towns = cells.select(regions != places.BRAZIL).parse(
            "municipality", places.municipality, "str"
        )
        # A state's code marks cases of no known municipality, not the state's total.
        wanted &= towns.str.len().reindex(regions.index) != 2
        leave_out("no_place", (~wanted).sum())
        regions.update(towns)
    if request.regions is not None:
        wanted &= regions.isin(request.regions)
    days = cells.dates("date", order)
    cells = cells.select(wanted)
    table = pd.DataFrame(
        {
            "date": days[wanted],
            "region": regions[wanted],
            "cases": cells.counts("cases"),
            "deaths": cells.counts("deaths"),
        }
    )
    if "name" in cells:
        table["name"] = cells.texts("name").str.replace(r"/[A-Z]{2}$", "", regex=True)
    if "incidence" in cells:
        table["population"] = _populations(table, cells.decimals("incidence"))
    table = without_repeats(table, cells)
    if "changesonly" in document.file_name.lower() and len(table):
        calendar = pd.date_range(table["date"].min(), days.max())
        daily = table.set_index(["region", "date"]).reindex(
            every_day(table["region"], calendar, cells.place)
        )
        table = daily.groupby("region").ffill().dropna(subset="cases").reset_index()
    return places.described(table)


def _populations(table: pd.DataFrame, incidence: pd.Series) -> pd.Series:
    """Cases over cases per 100,000, on the day when that rate has the most digits."""
    usable = incidence[incidence > 0]
    best = usable.groupby(table["region"]).idxmax()
    inhabitants = (table["cases"][best] / incidence[best] * 100_000).round()
    return table["region"].map(inhabitants.set_axis(best.index)).astype("float64")


SOURCE = Source(
    name="wcota",
    title="Casos e óbitos de COVID-19 no Brasil",
    publisher="Wesley Cota",
    homepage="https://github.com/wcota/covid19br",
    licence="CC BY-SA 4.0",
    variant=lambda operator: CITIES if operator.level == "cities" else STATES,
    signatures=(("state", "city", "totalCases", "newDeaths"),),
    read=read,
)
