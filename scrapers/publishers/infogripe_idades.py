"""InfoGripe's weekly cases by age group, to tell which ages drive a rise."""

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.publishers.infogripe import FOLDER, HOMEPAGE, by_group, regions_of, weekly_cells
from scrapers.source import Request, Source

FILE = "_serie_estimativas_fx_etaria_sem_filtro_febre.csv"
DECLARED = Declaration(url=(f"{FOLDER}estados_e_pais{FILE}", f"{FOLDER}capitais{FILE}"))
COUNTS = {
    "new_cases": ["casos_notificados"],
    "cases_estimate": ["mediana_da_estimativa"],
    "cases_estimate_low": ["LI"],
    "cases_estimate_high": ["LS"],
}
REQUIRED = {
    "group": ["fx_etaria"],
    "year": ["epiyear"],
    "week": ["epiweek"],
    "state": ["DS_UF_SIGLA"],
}


def by_age(document: Document) -> pd.DataFrame:
    """A row for each region, week and `group`. The last weeks have an estimate but no count."""
    cells = weekly_cells(document, REQUIRED | COUNTS, {"municipality": ["CO_MUN_RES"]})
    table = pd.DataFrame({field: cells.estimates(field).round() for field in COUNTS})
    return table.assign(
        date=cells.weeks(), region=regions_of(cells), group=cells.required_texts("group")
    )


def read(document: Document, request: Request) -> pd.DataFrame:
    return by_group(by_age(document), request)


SOURCE = Source(
    name="infogripe-idades",
    title="InfoGripe: faixas etárias",
    publisher="Fiocruz",
    homepage=HOMEPAGE,
    declared=DECLARED,
    weekly=True,
    published=True,
    breakdown="ages",
    signatures=(("fx_etaria", "casos_notificados", "mediana_da_estimativa"),),
    read=read,
)
