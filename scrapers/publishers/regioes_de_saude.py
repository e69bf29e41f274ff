"""The Ministry's table of each municipality's health region and macroregion."""

import re
from collections.abc import Callable

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.publishers.ibge import ALWAYS
from scrapers.remarks import leave_out
from scrapers.source import Request, Source
from scrapers.tables.cells import Cells
from scrapers.tables.headers import gather, published_header
from scrapers.values import places
from scrapers.values.numbers import is_number, parse_count
from scrapers.values.place_names import Speller
from scrapers.values.text import quoted

ADDRESS = (
    "https://s3.sa-east-1.amazonaws.com/ckan.saude.gov.br/dbgeral/macroregiao_de_saude_csv.zip"
)
REQUIRED = {
    "town": ["cod_municipio"],
    "town_name": ["no_municipio"],
    "health": ["cod_regiao_de_saude"],
    "health_name": ["regiao_de_saude"],
    "macro": ["cod_macrorregiao_de_saude"],
    "macro_name": ["macrorregiao_de_saude"],
}
OPTIONAL = {"population": ["populacao_ibge_2022"]}
# Each level, with the one that holds it.
LEVELS = {"town": "health", "health": "macro", "macro": "state"}


def _town(text: str) -> str:
    if not places.is_town(code := places.municipality(text)):
        raise ValueError(f"{quoted(text)} is not an IBGE municipality code")
    return code


def _coded(prefix: str, digits: int) -> Callable[[str], str]:
    def parse(text: str) -> str:
        code = str(parse_count(text))
        if not re.fullmatch(rf"\d{{{digits}}}", code) or code[:2] not in places.STATE_OF_CODE:
            raise ValueError(f"{quoted(text)} is not a region's code of {digits} digits")
        return prefix + code

    return parse


def _towns(cells: Cells) -> pd.DataFrame:
    towns = pd.DataFrame(
        {
            "town": cells.parse("town", _town, "str"),
            "health": cells.parse("health", _coded(places.HEALTH_REGION, 5), "str"),
            "macro": cells.parse("macro", _coded(places.MACROREGION, 4), "str"),
            **{f"{level}_name": cells.required_texts(f"{level}_name") for level in LEVELS},
            "population": cells.counts("population") if "population" in cells else float("nan"),
        }
    )
    # The real file's spelling is not known, so a name may follow its state, as in "MG - UBA".
    towns["town_name"] = towns["town_name"].str.replace(r"^[A-Z]{2} - ", "", regex=True)
    repeated = towns.duplicated()
    leave_out("repeat", repeated.sum())
    towns = towns[~repeated].assign(state=lambda rows: rows["town"].map(places.parent))
    if (twice := towns["town"].duplicated()).any():
        raise cells.error(twice.idxmax(), "town", "this municipality is listed twice")
    for level in ("health", "macro"):
        holder = towns[LEVELS[level]]
        if (split := holder != holder.groupby(towns[level]).transform("first")).any():
            wider = "macroregions" if level == "health" else "states"
            raise cells.error(split.idxmax(), level, f"this region lies in two {wider}")
    return towns


def read(document: Document, request: Request) -> pd.DataFrame:
    # No row can be passed over, since the sums of its regions would then lack a town.
    header = published_header(document, REQUIRED, OPTIONAL, adds_rows=True)
    towns = _towns(gather(header, header.positions).without_notes("town", is_number, "health"))
    speller = Speller(towns["town_name"])
    tables = []
    for level, holder in (*LEVELS.items(), ("state", None)):
        groups = towns.groupby(level)
        table = pd.DataFrame({"population": groups["population"].sum(skipna=False)})
        if holder:
            names = groups[f"{level}_name"].first().map(speller.written)
            table = table.assign(name=names, parent=groups[holder].first())
        tables.append(table.rename_axis("region").reset_index())
    table = pd.concat(tables, ignore_index=True).assign(date=ALWAYS)
    described = places.described(table)
    return described.assign(parent=table["parent"].fillna(described["parent"]))


SOURCE = Source(
    name="regioes-de-saude",
    title="Regiões e macrorregiões de saúde",
    publisher="Ministério da Saúde",
    homepage="https://dadosabertos.saude.gov.br/dataset/macrorregiao-de-saude",
    declared=Declaration(url=(ADDRESS,), files=("macroregiao_de_saude*",)),
    published=True,
    geography="divisions",
    signatures=(("cod_regiao_de_saude", "cod_macrorregiao_de_saude", "cod_municipio"),),
    read=read,
)
