"""InfoGripe's weekly cases by virus, to tell which drive a rise."""

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.publishers.infogripe import FOLDER, HOMEPAGE, by_group, regions_of, weekly_cells
from scrapers.source import Request, Source

REQUIRED = {
    "group": ["virus"],
    "year": ["Ano.epidemiológico"],
    "week": ["Semana.epidemiológica"],
    "state": ["DS_UF_SIGLA"],
    "new_cases": ["casos.registrados"],
    "cases_estimate": ["casos.estimados"],
}


def read(document: Document, request: Request) -> pd.DataFrame:
    cells = weekly_cells(document, REQUIRED, {"median": ["Median"]})
    estimate = cells.decimals("cases_estimate")
    table = pd.DataFrame(
        {
            "date": cells.weeks(),
            "region": regions_of(cells),
            "group": cells.required_texts("group"),
            "new_cases": cells.estimates("new_cases"),
            "cases_estimate": estimate.fillna(cells.decimals("median"))
            if "median" in cells
            else estimate,
        }
    )
    return by_group(table, request)


SOURCE = Source(
    name="infogripe-virus",
    title="InfoGripe: vírus",
    publisher="Fiocruz",
    homepage=HOMEPAGE,
    declared=Declaration(
        url=(f"{FOLDER}estados_e_pais_serie_estimativas_virus_sem_filtro_febre.csv",)
    ),
    weekly=True,
    published=True,
    breakdown="viruses",
    signatures=(("virus", "casos.registrados", "casos.estimados"),),
    read=read,
)
