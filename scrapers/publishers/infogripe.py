"""Fiocruz's InfoGripe: weekly severe respiratory illness of all causes, with its nowcast."""

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.schema import GROUP_MARK
from scrapers.source import Request, Source
from scrapers.tables.cells import Cells
from scrapers.tables.headers import Spellings, published_cells
from scrapers.tables.rows import without_repeats
from scrapers.values import places
from scrapers.values.numbers import is_number, is_unknown

FOLDER = "https://raw.githubusercontent.com/infogripe/Boletim_InfoGripe/main/Dados/InfoGripe/"
HOMEPAGE = "https://github.com/infogripe/Boletim_InfoGripe"
# The weeks kept of each age group or virus.
GROUP_WEEKS = 12
FILE = "_serie_estimativas_tendencia_sem_filtro_febre.csv"
REQUIRED = {
    "new_cases": ["Casos semanais reportados até a última atualização"],
    "year": ["Ano epidemiológico"],
    "week": ["Semana epidemiológica"],
    "state": ["DS_UF_SIGLA"],
    "scale": ["escala"],
}
NOWCAST = {
    "cases_estimate": ["casos estimados"],
    "cases_estimate_low": ["IC95I"],
    "cases_estimate_high": ["IC95S"],
}
OPTIONAL = {
    **NOWCAST,
    "municipality": ["CO_MUN_RES"],
    "name": ["CO_MUN_RES_nome"],
    "population": ["População"],
    "ownership": ["Grupo Jurídico"],
}


def weekly_cells(document: Document, required: Spellings, optional: Spellings) -> Cells:
    """The rows of weeks and places. Some files end with rows for cases of no known state."""
    cells = published_cells(document, required, optional)
    cells = cells.without_notes("week", is_number, "new_cases", "cases_estimate")
    if "municipality" in cells:
        return cells
    return cells.without(cells.test("state", is_unknown), "no_place")


def regions_of(cells: Cells) -> pd.Series:
    if "municipality" in cells:
        return cells.parse("municipality", places.municipality, "str")
    return cells.parse("state", places.state, "str")


def with_incomplete_weeks(table: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Settled weeks repeat their count as the estimate, with no interval."""
    shown = table["date"] <= pd.Timestamp(request.today or pd.Timestamp.max)
    is_nowcast = table["cases_estimate_low"].notna() & shown
    return table.assign(incomplete_weeks=is_nowcast.groupby(table["region"]).transform("sum"))


def by_group(table: pd.DataFrame, request: Request) -> pd.DataFrame:
    """The last weeks' best figure for each region's `group`, as a region of its own."""
    if request.today:
        first = min(table["date"].max(), pd.Timestamp(request.today)) - pd.Timedelta(
            weeks=GROUP_WEEKS
        )
        table = table[table["date"] > first]
    return table[["date"]].assign(
        region=table["region"] + GROUP_MARK + table["group"],
        cases_estimate=table["cases_estimate"].fillna(table["new_cases"]),
    )


def read(document: Document, request: Request) -> pd.DataFrame:
    cells = weekly_cells(document, REQUIRED, OPTIONAL)
    # Each week is there again as a rate. Ownership 0 is all hospitals, public and private.
    cells = cells.without(~cells.equals("scale", "casos"), "other_series")
    if "ownership" in cells:
        cells = cells.without(cells.counts("ownership") != 0, "other_series")
    table = pd.DataFrame({"date": cells.weeks(), "new_cases": cells.counts("new_cases")})
    table["region"] = regions_of(cells)
    if "population" in cells:
        table["population"] = cells.counts("population")
    table = places.described(table)
    if "name" in cells:
        # Brasília's code stands for one of the Federal District's health regions.
        central = cells.equals("name", "Região de Saúde Central")
        table["name"] = table["name"].mask(central, "Brasília (Região de Saúde Central)")
    if all(field in cells for field in NOWCAST):
        table = table.assign(**{field: cells.decimals(field).round() for field in NOWCAST})
        table = with_incomplete_weeks(table, request)
    return without_repeats(table, cells)


SOURCE = Source(
    name="infogripe",
    title="InfoGripe",
    publisher="Fiocruz",
    homepage=HOMEPAGE,
    declared=Declaration(url=(f"{FOLDER}estados_e_pais{FILE}", f"{FOLDER}capitais{FILE}")),
    weekly=True,
    versioned=True,
    published=True,
    definition="infogripe",
    signatures=(("casos estimados", "DS_UF_SIGLA", "escala"),),
    read=read,
)
