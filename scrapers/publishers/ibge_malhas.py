"""IBGE's borders of a state's municipalities, as GeoJSON. They are kept as well-known text."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.errors import InputError
from scrapers.formats import records
from scrapers.formats.documents import Document
from scrapers.publishers.ibge import ALWAYS
from scrapers.schema import BORDER
from scrapers.source import Request, Source
from scrapers.values import places
from scrapers.values.text import quoted
from scrapers.web.download import Web
from scrapers.web.locations import Location

API = "https://servicodados.ibge.gov.br/api/v3/malhas/estados/"
QUERY = "?formato=application/vnd.geo%2Bjson&qualidade=minima&intrarregiao=municipio"
# Four decimals of a degree are about ten metres.
DECIMALS = 4


def locate(web: Web, request: Request) -> list[Location]:
    states = sorted({region[:2] for region in request.regions or () if places.is_town(region)})
    if not states:
        raise InputError("ibge-malhas: list the municipalities' seven-digit codes in regions")
    return [Location(f"{API}{state}{QUERY}", name=f"malha-{state}.json") for state in states]


def _ring(points: Iterable[Any]) -> str:
    pairs = []
    for longitude, latitude, *_ in points:
        if not (-180 <= longitude <= 180 and -90 <= latitude <= 90):
            raise ValueError("its coordinates are not degrees of longitude and latitude")
        pairs.append(f"{round(longitude, DECIMALS)} {round(latitude, DECIMALS)}")
    if len(pairs) < 4:
        raise ValueError("one of its rings has fewer than four points")
    return f"({','.join(pairs)})"


def _border(geometry: Any) -> str:
    kind, coordinates = geometry["type"], geometry["coordinates"]
    if kind not in ("Polygon", "MultiPolygon") or not coordinates:
        raise ValueError(f"its shape, {quoted(str(kind))}, is no polygon")
    polygons = [coordinates] if kind == "Polygon" else coordinates
    return "MULTIPOLYGON(" + ",".join(f"({','.join(map(_ring, own))})" for own in polygons) + ")"


def read(document: Document, request: Request) -> pd.DataFrame:
    content = records.load(document)
    features = content.get("features") if isinstance(content, dict) else None
    if not features or not isinstance(features, list):
        raise document.error("it has no features; this is not the GeoJSON of a state's borders")
    borders = {}
    for number, feature in enumerate(features, 1):
        try:
            town = places.municipality(str(feature["properties"]["codarea"]))
            if not places.is_town(town):
                raise ValueError("it is a whole state; ask IBGE for intrarregiao=municipio")
            if town in borders:
                raise ValueError(f"{town} already has a shape")
            borders[town] = _border(feature["geometry"])
        except ValueError as cause:
            raise document.error(f"feature {number}: {cause}") from None
        except (KeyError, TypeError):
            needed = "it needs the property codarea, and a polygon whose coordinates are numbers"
            raise document.error(f"feature {number}: {needed}") from None
    return pd.DataFrame({"date": ALWAYS, "region": list(borders), BORDER: list(borders.values())})


SOURCE = Source(
    name="ibge-malhas",
    title="Malha municipal",
    publisher="IBGE",
    homepage="https://servicodados.ibge.gov.br/api/docs/malhas?versao=3",
    declared=Declaration(hosts=("servicodados.ibge.gov.br",), files=("malha-*.json",)),
    published=True,
    geography="borders",
    locate=locate,
    read=read,
)
