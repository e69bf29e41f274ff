"""InfoGripe's thresholds of activity for Brazil, each state and each capital, in weekly cases."""

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from boletim.series import THRESHOLDS
from scrapers.declaration import Declaration
from scrapers.errors import Unavailable
from scrapers.formats.documents import Document
from scrapers.publishers.infogripe import FOLDER, HOMEPAGE
from scrapers.remarks import remark
from scrapers.source import Request, Source
from scrapers.tables.headers import published_cells
from scrapers.values import places
from scrapers.values.numbers import is_number, parse_count
from scrapers.values.text import key
from scrapers.web.download import Missing, Web
from scrapers.web.locations import Location

# Its repository has held the file under both names.
NAMES = ("limiares_SRAG_casos_UF_capitais.csv", "limiares_UF_capitais.csv")
# Brazil's are in a file of their own, which has had two names too. The later one is preferred.
BRAZILS_NAMES = ("limiares_SRAG_casos_regiao_BR.csv", "limiares_regiao_BR.csv")
# Each is the lowest count of its level.
LEVELS = dict(zip(THRESHOLDS, (["moderado"], ["alto"], ["muito_alto"]), strict=True))
# The file has no date. As with populations, any run is to see it.
DAY = pd.Timestamp("2000-01-01")


def _first_found(web: Web, names: Sequence[str]) -> Location | None:
    for name in names:
        with suppress(Missing):
            web.probe(FOLDER + name)
            return Location(FOLDER + name)
    return None


def locate(web: Web, request: Request) -> list[Location]:
    found, absent = [], []
    for names in (NAMES, BRAZILS_NAMES[::-1]):
        if location := _first_found(web, names):
            found.append(location)
        else:
            absent.append(f"{FOLDER}: no file named {' or '.join(names)}")
    if not found:
        raise Unavailable(absent[0])
    for text in absent:
        remark(f"{text}, so those thresholds are not updated.")
    return found


def read(document: Document, request: Request) -> pd.DataFrame:
    required = {**LEVELS, "scale": ["escala"], "code": ["cod_regiao", "regiao"]}
    cells = published_cells(document, required, {"extent": ["escala_reg"]})
    cells = cells.without_notes("scale", lambda text: key(text) in ("casos", "incidencia"), *LEVELS)
    cells = cells.without(~cells.equals("scale", "casos"), "other_series")
    if "extent" in cells:
        # The five great regions have no series.
        cells = cells.without(cells.equals("extent", "Região"), "outside")
    table = pd.DataFrame({field: cells.estimates(field) for field in LEVELS})
    wrong = ~(table.diff(axis=1).iloc[:, 1:] >= 0).all(axis=1)
    if wrong.any():
        raise cells.odd(wrong.index[wrong], None, "its thresholds are missing or do not rise")
    return table.assign(date=DAY, region=cells.parse("code", _region, "str"))


def _region(code: str) -> str:
    if not is_number(code):
        return places.state(code)
    return places.municipality(code) if parse_count(code) else places.BRAZIL


SOURCE = Source(
    name="infogripe-limiares",
    title="InfoGripe: limiares de atividade",
    publisher="Fiocruz",
    homepage=HOMEPAGE,
    declared=Declaration(hosts=("raw.githubusercontent.com",), files=(*NAMES, *BRAZILS_NAMES)),
    published=True,
    signatures=(
        ("moderado", "muito_alto", "cod_regiao", "escala"),
        ("moderado", "muito_alto", "regiao", "escala_reg"),
    ),
    locate=locate,
    read=read,
)
