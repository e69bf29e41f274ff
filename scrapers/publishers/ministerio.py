"""The Health Ministry's COVID-19 panel: Brazil, states and municipalities in one table."""

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.errors import Unavailable
from scrapers.formats import records
from scrapers.formats.documents import Document
from scrapers.remarks import leave_out
from scrapers.source import Request, Source
from scrapers.tables.headers import published_cells
from scrapers.tables.rows import without_repeats
from scrapers.values import places
from scrapers.values.dates import looks_like_date
from scrapers.web.download import Web
from scrapers.web.locations import Location

PORTAL = "https://qd28tcd6b5.execute-api.sa-east-1.amazonaws.com/prod/PortalGeral"
REQUIRED = {
    "state": ["coduf"],
    "municipality": ["codmun"],
    "date": ["data"],
    "cases": ["casosAcumulado"],
    "deaths": ["obitosAcumulado"],
}
OPTIONAL = {
    "name": ["municipio"],
    "population": ["populacaoTCU2019"],
    "active": ["emAcompanhamentoNovos"],
}


def locate(web: Web, request: Request) -> list[Location]:
    if not request.declared.application_id:
        raise Unavailable(
            "ministerio: set application_id to the X-Parse-Application-Id that covid.saude.gov.br "
            "sends, or download the file there and supply it with path"
        )
    headers = {"X-Parse-Application-Id": request.declared.application_id}
    answer, _ = web.page(request.declared.index or PORTAL, headers)
    try:
        return [Location(str(records.load(answer)["results"][0]["arquivo"]["url"]))]
    except (LookupError, TypeError):
        raise answer.error("no link at results[0].arquivo.url; the portal has changed") from None


def read(document: Document, request: Request) -> pd.DataFrame:
    cells = published_cells(document, REQUIRED, OPTIONAL)
    cells = cells.without_notes("date", looks_like_date, "cases", "deaths")
    order = request.declared.date_order or cells.date_order("date") or "dmy"
    towns = cells.parse("municipality", places.municipality_if_any, "str")
    regions = towns.fillna(cells.parse("state", places.state, "str"))
    # Rows such as 310000 hold cases of no known municipality, which the state's row includes.
    wanted = towns.str.len() != 2
    leave_out("no_place", (~wanted).sum())
    if request.regions is not None:
        wanted &= regions.isin(request.regions)
    cells = cells.select(wanted)
    table = pd.DataFrame({"date": cells.dates("date", order), "region": regions[wanted]})
    for field in ("population", "cases", "deaths", "active"):
        if field in cells:
            table[field] = cells.counts(field)
    if "name" in cells:
        table["name"] = cells.texts("name")
    return places.described(without_repeats(table, cells))


SOURCE = Source(
    name="ministerio",
    title="Painel Coronavírus",
    publisher="Ministério da Saúde",
    homepage="https://covid.saude.gov.br/",
    declared=Declaration(
        index=PORTAL, links=("*",), hosts=("*.saude.gov.br",), files=("*HIST_PAINEL_COVIDBR*",)
    ),
    signatures=(("coduf", "codmun", "casosAcumulado"),),
    locate=locate,
    read=read,
)
