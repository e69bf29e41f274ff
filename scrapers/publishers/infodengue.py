"""InfoDengue: weekly cases of dengue, chikungunya or zika by municipality, with a nowcast."""

import re
from datetime import date, timedelta
from urllib.parse import urlencode

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.source import Request, Source
from scrapers.tables.cells import Cells
from scrapers.tables.headers import published_cells
from scrapers.tables.rows import without_repeats
from scrapers.values import places
from scrapers.values.dates import looks_like_week
from scrapers.values.text import quoted
from scrapers.web.download import Web
from scrapers.web.locations import Location

API = "https://info.dengue.mat.br/api/alertcity"
FIRST_DAY = date(2010, 1, 1)
# Weeks this long before the last one stored are asked for again. Assumed: its nowcast covers ten.
REVISED_WITHIN = timedelta(weeks=26)
REQUIRED = {"week": ["SE"], "new_cases": ["casos"], "cases_estimate": ["casos_est"]}
BOUNDS = {"cases_estimate_low": ["casos_est_min"], "cases_estimate_high": ["casos_est_max"]}
OPTIONAL = {**BOUNDS, "id": ["id"], "population": ["pop"]}


def locate(web: Web, request: Request) -> list[Location]:
    """One address for each municipality: its whole history at first, and then the last years."""
    assert request.today
    towns = sorted(region for region in request.regions or () if re.fullmatch(r"\d{7}", region))
    if not towns:
        raise InputError("infodengue: list the municipalities' seven-digit codes in regions")
    found = []
    for town in towns:
        first = request.declared.since or FIRST_DAY
        if last := request.stored_through.get(town):
            first = max(first, last - REVISED_WITHIN)
        # Week 1 may begin in December. Whole years keep the address the same from day to day.
        years = {"ey_start": first.year, "ey_end": (request.today + timedelta(7)).year}
        query = {"geocode": town, "disease": request.declared.disease, "format": "csv"}
        found.append(
            Location(
                f"{API}?{urlencode(query | {'ew_start': 1, 'ew_end': 53} | years)}",
                name=_file(request.declared, town),
            )
        )
    return found


def _file(declared: Declaration, town: str) -> str:
    return f"infodengue-{declared.disease}-{town}.csv"


def _municipality(document: Document, cells: Cells, request: Request) -> pd.Series | str:
    """No column has it, but each row's id begins with it, unless a spreadsheet has rounded that."""
    if "id" in cells and cells.test("id", lambda text: bool(re.fullmatch(r"\d{15,}", text))).all():
        return cells.parse("id", lambda text: places.municipality(text[:7]), "str")
    if named := re.search(r"(?<!\d)\d{7}(?!\d)", document.file_name):
        return named[0]
    if request.declared.region:
        return request.declared.region
    raise document.error("it does not say which municipality it is of; give its code with --region")


def read(document: Document, request: Request) -> pd.DataFrame:
    with document.open() as stream:
        head = stream.read(300).decode(errors="replace")
    if "error_message" in head:
        raise document.error(f"InfoDengue answered with an error: {quoted(head)}")
    cells = published_cells(document, REQUIRED, OPTIONAL).without_notes(
        "week", looks_like_week, "new_cases"
    )
    table = pd.DataFrame({"date": cells.weeks(), "new_cases": cells.counts("new_cases")})
    table["region"] = _municipality(document, cells, request)
    for field in ("cases_estimate", *BOUNDS, "population"):
        table[field] = cells.estimates(field) if field in cells else float("nan")
    # A settled week repeats its count as the estimate and both bounds.
    given = table[["cases_estimate", *BOUNDS]]
    is_open = (given.sub(table["new_cases"], axis=0).abs() > 0).any(axis=1)
    table[list(BOUNDS)] = table[list(BOUNDS)].where(is_open)
    shown = table["date"] <= pd.Timestamp(request.today or pd.Timestamp.max)
    table["incomplete_weeks"] = (is_open & shown).groupby(table["region"]).transform("sum")
    return places.described(without_repeats(table, cells))


SOURCE = Source(
    name="infodengue",
    title="InfoDengue",
    publisher="Fiocruz e FGV",
    homepage="https://info.dengue.mat.br/",
    variant=lambda operator: Declaration(
        hosts=("info.dengue.mat.br",), files=(_file(operator, "*"),), pause=2
    ),
    weekly=True,
    published=True,
    per_region=True,
    counted="infodengue",
    signatures=(("SE", "casos_est", "casos", "p_rt1", "nivel"),),
    locate=locate,
    read=read,
)
