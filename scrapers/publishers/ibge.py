"""IBGE's population estimates, from its own spreadsheet or Brasil.IO's copy."""

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.remarks import account
from scrapers.source import Request, Source
from scrapers.tables.headers import gather, published_header
from scrapers.values import places
from scrapers.values.numbers import is_number

# A population describes no day in particular; this one comes before any series.
ALWAYS = pd.Timestamp("2000-01-01")
# Brazil has had over 5,500 municipalities since 1997. With fewer, sums for states would be short.
WHOLE_COUNTRY = 5_500
REQUIRED = {
    "code": ["COD. MUNIC", "city_ibge_code"],
    "name": ["NOME DO MUNICÍPIO", "city"],
    "population": ["POPULAÇÃO ESTIMADA", "estimated_population", "POPULAÇÃO"],
}


def read(document: Document, request: Request) -> pd.DataFrame:
    header = published_header(document, REQUIRED, {"state": ["COD. UF"]})
    cells = gather(header, header.positions).without_notes("code", is_number, "population")
    codes = cells.counts("code")
    if "state" in cells:
        codes = codes.where(codes > 99_999, cells.counts("state") * 100_000 + codes)
    regions = []
    for line, code in codes.items():
        try:
            regions.append(places.municipality(f"{code:.0f}"))
        except ValueError as cause:
            raise cells.error(line, "code", str(cause)) from None
    names = cells.texts("name").str.replace(r" ?(\*+|\(\d+\))$", "", regex=True)
    towns = pd.DataFrame(
        {"region": regions, "name": names, "population": cells.counts("population")}
    )
    if (repeated := towns["region"].duplicated()).any():
        raise cells.error(repeated.idxmax(), "code", "this municipality is listed twice")
    towns["date"] = ALWAYS
    is_whole = len(towns) >= WHOLE_COUNTRY and not account().left_out["unreadable"]
    return places.described(places.with_totals(towns, ["population"]) if is_whole else towns)


SOURCE = Source(
    name="ibge",
    title="Estimativas da população",
    publisher="IBGE",
    homepage="https://www.ibge.gov.br/",
    published=True,
    # Later files win, so IBGE's own comes last.
    declared=Declaration(files=("populacao-por-municipio*", "estimativa_dou*", "POP20*")),
    signatures=(("COD. UF", "COD. MUNIC"), ("state_ibge_code", "estimated_population")),
    read=read,
)
