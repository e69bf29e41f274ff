"""Belo Horizonte's weekday bulletin, as a PDF or as a table of its figures."""

import pandas as pd

from scrapers import figures, places, prose, tabular
from scrapers.declaration import Declaration
from scrapers.documents import Document
from scrapers.formats import pdf
from scrapers.source import Request, Source

REGION = "3106200"
LABELS = {
    "cases": ("casos confirmados", "confirmados"),
    "active": ("casos em acompanhamento", "em acompanhamento"),
    "recovered": ("casos recuperados", "recuperados"),
    "deaths": ("óbitos confirmados", "óbitos"),
    "investigated": ("óbitos em investigação",),
}


def read(document: Document, request: Request) -> pd.DataFrame:
    if document.kind not in ("pdf", "html"):
        declared = request.declared.model_copy(update={"region": REGION})
        return places.described(tabular.read(document, Request(declared)))
    text = prose.searchable(" ".join(pdf.pages(document)))
    values = figures.cards(document, LABELS, figures.parts_add_up)
    day = prose.bulletin_date(document, text, request.declared, first=True)
    return places.described(prose.bulletin_row(day, REGION, values))


SOURCE = Source(
    name="pbh",
    title="Boletim epidemiológico e assistencial de Belo Horizonte",
    publisher="Prefeitura de Belo Horizonte",
    homepage="https://prefeitura.pbh.gov.br/saude/coronavirus",
    declared=Declaration(
        index="https://prefeitura.pbh.gov.br/saude/coronavirus",
        links=("boletim_epidemiologico_assistencial*.pdf",),
        files=("boletim_epidemiologico_assistencial*.pdf", "covid-bh*"),
        date_order="dmy",
    ),
    ended=True,
    bulletins=True,
    read=read,
)
