"""Adult or children's ICU beds by month, from the register of health establishments (CNES)."""

import re
from datetime import date

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.remarks import leave_out, remark
from scrapers.source import Request, Source
from scrapers.tables.headers import are_few, gather, published_header
from scrapers.values import places
from scrapers.values.numbers import is_number, is_unknown, parse_count
from scrapers.values.text import quoted
from scrapers.web.download import Forbidden, Missing, Web
from scrapers.web.locations import Location

FOLDER = "https://s3.sa-east-1.amazonaws.com/ckan.saude.gov.br/Leitos_SUS/"
BEDS = {"all": "UTI_ADULTO_EXIST", "sus": "UTI_ADULTO_SUS"}
CHILDRENS_BEDS = {"all": "UTI_PEDIATRICO_EXIST", "sus": "UTI_PEDIATRICO_SUS"}
LAST_UNZIPPED_YEAR = 2024


def _address(year: int) -> str:
    return FOLDER + (
        f"Leitos_{year}.csv" if year <= LAST_UNZIPPED_YEAR else f"Leitos_csv_{year}.zip"
    )


def locate(web: Web, request: Request) -> list[Location]:
    """This year's file, or last year's until this year's first month is out."""
    assert request.today
    try:
        web.probe(_address(request.today.year))
    except (Missing, Forbidden):
        return [Location(_address(request.today.year - 1))]
    return [Location(_address(request.today.year))]


def _month_end(text: str) -> date:
    match = re.fullmatch(r"(20\d\d)(0[1-9]|1[0-2])", str(parse_count(text)))
    if not match:
        raise ValueError(f"{quoted(text)} is not a month, as in 202601")
    month_end: date = (pd.Timestamp(int(match[1]), int(match[2]), 1) + pd.offsets.MonthEnd()).date()
    return month_end


def _is_count(text: str) -> bool:
    try:
        parse_count(text)
    except ValueError:
        return is_unknown(text)
    return True


def _with_towns_without_hospital(by_place: pd.DataFrame, wanted: frozenset[str]) -> pd.DataFrame:
    """The register lists every hospital, so a town that it lacks has no bed.

    A month is taken to cover a state if it has the capital, and gives every hospital's town.
    """
    held = set(zip(by_place["region"], by_place["date"], strict=True))
    capitals = {places.parent(capital): capital for capital in places.CAPITALS}
    absent = [
        {"region": town, "date": month, "icu_beds": 0.0, "odd": 0}
        for town in sorted(filter(places.is_town, wanted))
        for state in [places.parent(town)]
        for month in by_place["date"].unique()
        if (capitals.get(state), month) in held and held.isdisjoint([(town, month), (state, month)])
    ]
    return pd.concat([by_place, pd.DataFrame(absent)], ignore_index=True) if absent else by_place


def read(document: Document, request: Request) -> pd.DataFrame:
    column = (CHILDRENS_BEDS if request.declared.ages == "children" else BEDS)[
        request.declared.beds
    ]
    required = {"month": ["COMP"], "state": ["UF"], "icu_beds": [column]}
    optional = {"municipality": ["CO_IBGE"], "unit": ["CNES"]}
    header = published_header(document, required, optional, adds_rows=True)
    cells = gather(header, header.positions).without_notes("month", is_number, "icu_beds")
    readable = cells.test("icu_beds", _is_count)
    if not are_few((~readable).sum(), len(cells)):
        cells.counts("icu_beds")
    beds = pd.DataFrame(
        {
            "date": cells.parse("month", _month_end, "datetime64[ns]"),
            "region": cells.parse("state", places.state, "str"),
            "icu_beds": cells.select(readable).counts("icu_beds"),
        }
    )
    if "municipality" in cells:
        beds["region"] = cells.parse("municipality", places.municipality_if_any, "str").fillna(
            beds["region"]
        )
    if "unit" in cells:
        again = beds.assign(unit=cells.texts("unit")).duplicated() & cells.texts("unit").notna()
        leave_out("repeat", (again & readable).sum())
        beds = beds[~again]
    by_place = (
        beds.assign(odd=~readable).groupby(["region", "date"], as_index=False).sum(min_count=1)
    )
    if request.today and request.regions:
        by_place = _with_towns_without_hospital(by_place, request.regions)
    table = places.with_totals(by_place, ["icu_beds", "odd"])
    if not readable.all():
        leave_out("unreadable", (~readable).sum())
        cause = "not a count, so that month's beds are unknown for the places that hold this unit"
        remark(f"{cells.error(readable.idxmin(), 'icu_beds', cause)}.")
    return places.described(table[table.pop("odd") == 0])


SOURCE = Source(
    name="cnes",
    title="Hospitais e Leitos",
    publisher="Ministério da Saúde (CNES)",
    homepage="https://dadosabertos.saude.gov.br/dataset/hospitais-e-leitos",
    licence="CC BY-ND 3.0",
    declared=Declaration(
        hosts=("s3.sa-east-1.amazonaws.com",), files=("Leitos_20*", "Leitos_csv_20*")
    ),
    beds_scope="adult_all",
    published=True,
    signatures=(("COMP", "CNES", "UTI_ADULTO_EXIST"),),
    locate=locate,
    read=read,
)
