"""An invented state in Amapá's place: sixteen towns on a grid, in three health regions.

Norte and Sul form the macroregion Litoral, and Oeste is the macroregion Interior.
"""

import io
import json
import zipfile
from datetime import date

import numpy as np
import pandas as pd

from scrapers.values import places
from tests.projects import seasonal

DAY = date(2026, 5, 2)
NAMES = [
    *("Macapá", "Ipê", "São João", "Água Fria", "Pedra Lisa", "Vila <b>", "Jatobá", "Buriti"),
    *("Aroeira", "Cedro", "Jequitibá", "Paineira", "Amapá", "Angico", "Pequi", "Umbu"),
]
TOWNS = [places.municipality(str(160030 + number)) for number in range(16)]
CAPITAL, TINY, SOUTHERN, WESTERN = TOWNS[0], TOWNS[1], TOWNS[6], TOWNS[12]
NORTH, SOUTH, WEST, COAST = "saude-16001", "saude-16002", "saude-16003", "macro-1601"
HEADER = (
    "sg_uf;cod_macrorregiao_de_saude;macrorregiao_de_saude;cod_regiao_de_saude;regiao_de_saude;"
    "cod_municipio;no_municipio;populacao_ibge_2022\n"
)
_REGIONS = ("1601;LITORAL;16001;MACAPA", "1601;LITORAL;16002;SUL", "1602;INTERIOR;16003;OESTE")
TABLE = HEADER + "".join(
    f"AP;{_REGIONS[number // 6]};{town[:6]};{name};{1000 * (16 - number)}\n"
    for number, (town, name) in enumerate(zip(TOWNS, NAMES, strict=True))
)
ELSEWHERE = (
    "MG;3107;SUDESTE;31045;UBA;316990;Ubá;100000\n"
    "MG;3107;SUDESTE;31045;UBA;310001;Cedro;5000\n"
    "DF;5302;DISTRITO FEDERAL;53001;DISTRITO FEDERAL;530010;Brasília;2900000\n"
)


def zipped(text=TABLE + ELSEWHERE):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr(zipfile.ZipInfo("macroregiao_de_saude.csv"), "\ufeff" + text)
    return archive.getvalue()


def borders(towns=TOWNS):
    """Squares, four to a row from the north-west. Every other ring runs the other way."""

    def square(number):
        x, y = -52 + number % 4 / 2, 2 - number // 4 / 2
        ring = [[x, y], [x + 0.5, y], [x + 0.5, y - 0.5], [x, y - 0.5], [x, y]]
        return {"type": "Polygon", "coordinates": [ring[:: 1 if number % 2 else -1]]}

    features = [
        {"type": "Feature", "properties": {"codarea": town}, "geometry": square(TOWNS.index(town))}
        for town in towns
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def counts(town, until=DAY):
    """A season three times the usual, but with next to no cases in Ipê."""
    table = seasonal(town, now=3.0, size=20 + TOWNS.index(town), until=until)
    return table.assign(new_cases=np.arange(len(table)) % 2) if town == TINY else table


def infodengue(table):
    """A town's counts as InfoDengue gives them."""
    wednesday = table["date"] - pd.Timedelta(days=3)
    week = 100 * wednesday.dt.year + (wednesday.dt.day_of_year - 1) // 7 + 1
    rows = {"SE": week, "casos": table["new_cases"], "casos_est": table["new_cases"]}
    return pd.DataFrame(rows)[::-1].to_csv(index=False)


def inbox(folder, towns=TOWNS, shapes=TOWNS):
    folder.mkdir(exist_ok=True)
    (folder / "macroregiao_de_saude_csv.zip").write_bytes(zipped())
    if shapes:
        (folder / "malha-16.json").write_text(borders(shapes))
    for town in towns:
        (folder / f"infodengue-dengue-{town}.csv").write_text(infodengue(counts(town)))
    return folder
