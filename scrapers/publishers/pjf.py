"""Juiz de Fora's weekday bulletin, as a PDF or as a table of its figures."""

import pandas as pd

from scrapers import figures, places, prose, tabular
from scrapers.declaration import Declaration
from scrapers.documents import Document
from scrapers.formats import pdf
from scrapers.source import Request, Source

REGION = "3136702"
LABELS = {
    "suspected": ("casos suspeitos", "suspeitos", "casos notificados"),
    "cases": ("casos confirmados", "confirmados"),
    "deaths": ("óbitos confirmados", "óbitos", "mortes"),
    "investigated": ("óbitos em investigação", "óbitos suspeitos"),
}


def _in_order(values: figures.Values) -> bool:
    """Deaths are among the confirmed, and the confirmed among the suspected."""
    known = [v for v in map(values.get, ("deaths", "cases", "suspected")) if v is not None]
    return known == sorted(set(known))


def read(document: Document, request: Request) -> pd.DataFrame:
    if document.kind not in ("pdf", "html"):
        declared = request.declared.model_copy(update={"region": REGION})
        return places.described(tabular.read(document, Request(declared)))
    text = prose.searchable(" ".join(pdf.pages(document)))
    values = figures.cards(document, LABELS, _in_order)
    day = prose.bulletin_date(document, text, request.declared, first=True)
    return places.described(prose.bulletin_row(day, REGION, values))


SOURCE = Source(
    name="pjf",
    title="Boletim da COVID-19 em Juiz de Fora",
    publisher="Prefeitura de Juiz de Fora",
    homepage="https://covid19.pjf.mg.gov.br/",
    declared=Declaration(
        index="https://covid19.pjf.mg.gov.br/boletim.php",
        links=("boletim_*.pdf",),
        files=("boletim_[0-3][0-9][01][0-9]2[0-9]*.pdf", "pjf-bulletin-values*"),
        name_date="%d%m%y",
        date_order="dmy",
    ),
    ended=True,
    bulletins=True,
    signatures=(("link", "casos_suspeitos", "obitos_em_investigacao"),),
    read=read,
)
