"""Region ids: Brazil's states and municipalities, and other countries."""

import re

import pandas as pd

from scrapers.values.countries import three_letters
from scrapers.values.numbers import is_unknown, parse_count
from scrapers.values.text import key, quoted

WORLD = "WORLD"
BRAZIL = "BR"
# What the ids of health regions and macroregions begin with; the Ministry's code follows.
HEALTH_REGION, MACROREGION = "saude-", "macro-"
# IBGE's code, the two letters and the name.
_STATES = (
    ("11", "RO", "Rondônia"),
    ("12", "AC", "Acre"),
    ("13", "AM", "Amazonas"),
    ("14", "RR", "Roraima"),
    ("15", "PA", "Pará"),
    ("16", "AP", "Amapá"),
    ("17", "TO", "Tocantins"),
    ("21", "MA", "Maranhão"),
    ("22", "PI", "Piauí"),
    ("23", "CE", "Ceará"),
    ("24", "RN", "Rio Grande do Norte"),
    ("25", "PB", "Paraíba"),
    ("26", "PE", "Pernambuco"),
    ("27", "AL", "Alagoas"),
    ("28", "SE", "Sergipe"),
    ("29", "BA", "Bahia"),
    ("31", "MG", "Minas Gerais"),
    ("32", "ES", "Espírito Santo"),
    ("33", "RJ", "Rio de Janeiro"),
    ("35", "SP", "São Paulo"),
    ("41", "PR", "Paraná"),
    ("42", "SC", "Santa Catarina"),
    ("43", "RS", "Rio Grande do Sul"),
    ("50", "MS", "Mato Grosso do Sul"),
    ("51", "MT", "Mato Grosso"),
    ("52", "GO", "Goiás"),
    ("53", "DF", "Distrito Federal"),
)
STATE_OF_CODE = {code: letters for code, letters, _ in _STATES}
_STATE_OF_SPELLING = {key(spelling): state[1] for state in _STATES for spelling in state}
_STATE_OF_SPELLING |= dict.fromkeys(("br", "brasil", "brazil", "76", "total"), BRAZIL)

# Sources that print names in capitals without accents, or not at all, take them from here.
CITIES = {
    "1100205": "Porto Velho",
    "1200401": "Rio Branco",
    "1302603": "Manaus",
    "1400100": "Boa Vista",
    "1501402": "Belém",
    "1600303": "Macapá",
    "1721000": "Palmas",
    "2111300": "São Luís",
    "2211001": "Teresina",
    "2304400": "Fortaleza",
    "2408102": "Natal",
    "2507507": "João Pessoa",
    "2611606": "Recife",
    "2704302": "Maceió",
    "2800308": "Aracaju",
    "2927408": "Salvador",
    "3106200": "Belo Horizonte",
    "3136702": "Juiz de Fora",
    "3205309": "Vitória",
    "3304557": "Rio de Janeiro",
    "3550308": "São Paulo",
    "4106902": "Curitiba",
    "4205407": "Florianópolis",
    "4314902": "Porto Alegre",
    "5002704": "Campo Grande",
    "5103403": "Cuiabá",
    "5208707": "Goiânia",
    "5300108": "Brasília",
}
CAPITALS = CITIES.keys() - {"3136702"}
BRASILIA = "5300108"
# How many municipalities each state has, in IBGE's list of 2025.
MUNICIPALITIES = dict(
    zip(
        (letters for _, letters, _ in _STATES),
        (
            *(52, 22, 62, 15, 144, 16, 139, 217, 224, 184, 167, 223, 185, 102),
            *(75, 417, 853, 78, 92, 645, 399, 295, 497, 79, 142, 246, 1),
        ),
        strict=True,
    )
)
_NAMES = {letters: name for _, letters, name in _STATES} | CITIES | {BRAZIL: "Brasil"}

# The nine codes in IBGE's list whose last digit breaks the rule.
_IRREGULAR = {
    code[:6]: code
    for code in (
        *("2201919", "2201988", "2202251", "2611533", "3117836"),
        *("3152131", "4305871", "5203939", "5203962"),
    )
}


def _plain(text: str) -> str:
    """A code that a spreadsheet took for a number, such as 530010.0, as its digits."""
    try:
        return str(parse_count(text))
    except ValueError:
        return text


def state(text: str) -> str:
    """The two letters of a state given by letters, name or code; `BR` for the country."""
    found = _STATE_OF_SPELLING.get(key(_plain(text)))
    if not found:
        raise ValueError(f"{quoted(text)} is not a Brazilian state")
    return found


def municipality(text: str) -> str:
    """The seven-digit IBGE code, from six or seven digits as spreadsheets leave them.

    A state's code for "municipality unknown", such as 310000 or 31, gives the state's letters.
    """
    digits = _plain(text)
    if not re.fullmatch(r"\d\d(\d{4,5})?", digits, re.ASCII) or digits[:2] not in STATE_OF_CODE:
        raise ValueError(f"{quoted(text)} is not an IBGE municipality code")
    if digits[2:6] in ("", "0000", "9999"):
        return STATE_OF_CODE[digits[:2]]
    if len(digits) == 7:
        return digits
    # The Health Ministry's systems number Brasília's administrative regions as municipalities.
    if digits.startswith("53"):
        return BRASILIA
    luhn = sum(sum(divmod(int(digit) * (1 + i % 2), 10)) for i, digit in enumerate(digits))
    return _IRREGULAR.get(digits, f"{digits}{-luhn % 10}")


def is_town(region: str) -> bool:
    return bool(re.fullmatch(r"\d{7}", region))


def is_health_area(region: str) -> bool:
    """Whether an id is a health region's or a macroregion's."""
    return bool(re.fullmatch(rf"{HEALTH_REGION}\d{{5}}|{MACROREGION}\d{{4}}", region))


def municipality_if_any(text: str) -> str | None:
    return None if is_unknown(text) else municipality(text)


def country(text: str) -> str | None:
    """The id of a country given by ISO code or English name; None for a ship or the like."""
    code = three_letters().get(key(text))
    return BRAZIL if code == "BRA" else code


def parent(region: str) -> str | None:
    """The region that holds a Brazilian one."""
    if region == BRAZIL:
        return WORLD
    if region in STATE_OF_CODE.values():
        return BRAZIL
    return STATE_OF_CODE.get(region[:2]) if region.isdigit() else None


def described(table: pd.DataFrame) -> pd.DataFrame:
    """Add the parents of Brazilian regions, and the names known here."""
    codes, regions = pd.factorize(table["region"])

    def spread(values: list[str | None]) -> pd.Series:
        return pd.Series(pd.array(values, dtype="str").take(codes), index=table.index)

    names = spread([_NAMES.get(region) for region in regions])
    parents = spread([parent(region) for region in regions])
    return table.assign(
        name=names.fillna(table["name"]) if "name" in table else names,
        parent=parents.fillna(table["parent"]) if "parent" in table else parents,
    )


def with_totals(
    table: pd.DataFrame, counts: list[str], by: tuple[str, ...] = ("date",)
) -> pd.DataFrame:
    """Add sums for states and Brazil. Rows that name only a state count in those sums alone."""
    is_town = table["region"].str.len() == 7
    in_state = table["region"].mask(is_town, table["region"].str[:2].map(STATE_OF_CODE))
    states = table.assign(region=in_state).groupby(["region", *by])[counts].sum(min_count=1)
    whole = states.groupby(list(by)).sum(min_count=1).assign(region=BRAZIL)
    return pd.concat([table[is_town], states.reset_index(), whole.reset_index()], ignore_index=True)
