"""SIVEP-Gripe, the line list of severe respiratory illness: where it is, and what it counts."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial

import pandas as pd

from scrapers import limits
from scrapers.declaration import Declaration
from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.readers import patients
from scrapers.readers.notifications import rows as reading
from scrapers.readers.notifications.form import Form, coded
from scrapers.remarks import remark
from scrapers.schema import DEFINITION
from scrapers.source import Request, Source
from scrapers.values.numbers import is_unknown, parse_count
from scrapers.web import locations
from scrapers.web.download import Web
from scrapers.web.locations import Location

PAGE = "https://dadosabertos.saude.gov.br/dataset/srag-2019-a-{year}"
LISTINGS = tuple(f"https://dadosabertos.saude.gov.br/dataset{query}" for query in ("?q=srag", ""))
MAX_PAGES = 3
REQUIRED = {"day": ["DT_SIN_PRI"], "municipality": ["CO_MUN_RES"]}
OPTIONAL = {
    "number": ["NU_NOTIFIC"],
    "notifier": ["CO_MUN_NOT"],
    "notified": ["DT_NOTIFIC"],
    "known": ["DT_DIGITA"],
    "classification": ["CLASSI_FIN"],
    "outcome": ["EVOLUCAO"],
    "ended": ["DT_EVOLUCA"],
    "closed": ["DT_ENCERRA"],
    "hospital": ["CO_MU_INTE"],
    "icu_in": ["DT_ENTUTI"],
    "icu_out": ["DT_SAIDUTI"],
    "age": ["NU_IDADE_N"],
    "age_unit": ["TP_IDADE"],
}
# What InfoGripe's definition asks about.
SYMPTOMS = {
    "cough": ["TOSSE"],
    "sore_throat": ["GARGANTA"],
    "dyspnoea": ["DISPNEIA"],
    "low_saturation": ["SATURACAO"],
    "distress": ["DESC_RESP"],
    "admitted": ["HOSPITAL"],
}
# Codes and labels from the Ministry's data dictionary.
LABELS = {
    "classification": {
        1: "SRAG por influenza|influenza",
        2: "SRAG por outro vírus respiratório|outro vírus respiratório",
        3: "SRAG por outro agente etiológico|outro agente etiológico",
        4: "SRAG não especificado|SRAG não especificada|não especificado",
        5: "SRAG por covid-19|covid-19",
        9: "ignorado|em investigação",
    },
    "outcome": {1: "cura", 2: "óbito", 3: "óbito por outras causas", 9: "ignorado"},
    "age_unit": {1: "dia|dias", 2: "mês|meses", 3: "ano|anos"},
    **{symptom: {1: "sim", 2: "não", 9: "ignorado"} for symptom in SYMPTOMS},
}
YES, COVID, DIED_OF_IT, AGE_IN_DAYS, AGE_IN_YEARS = 1, 5, 2, 1, 3
# Occupancy is set against adult or children's beds. Newborns have units of their own.
ADULT_AGE, NEWBORN_DAYS = 15, 28
# Stands for an age that is blank or impossible, which is then no child's.
UNKNOWN_AGE = 999
# Assumed: many records never get an exit date, and would otherwise fill a bed for ever.
OPEN_STAY = pd.Timedelta(days=14)
# Assumed; docs/sources.md gives the delays in the real sample.
INCOMPLETE_WEEKS = 8
FIRST_YEAR = 2009


def _year(location: Location) -> int:
    match = re.search(r"INFLUD(\d\d)", location.address, re.IGNORECASE)
    return 2000 + int(match[1]) if match else 0


def locate(web: Web, request: Request) -> list[Location]:
    """The newest file of each year, on the first page that has any."""
    declared, today = request.declared, request.today
    assert today
    failures = []
    for page in [declared.index] if declared.index else _pages(web, request, today):
        try:
            found = locations.on_index(web, declared.model_copy(update={"index": page}))
        except InputError as failure:
            failures.append(failure)
            continue
        first = declared.since.year if declared.since else FIRST_YEAR
        wanted = [x for x in locations.newest_versions(found) if first <= _year(x) <= today.year]
        return [replace(location, day=None, index=page) for location in wanted]
    raise failures[0]


def _pages(web: Web, request: Request, today: date) -> Iterator[str]:
    """The page's name follows no rule: the one that last worked, two guesses, the portal's list."""
    guesses = [PAGE.format(year=today.year - back) for back in (0, 1)]
    yield from dict.fromkeys(filter(None, [request.last_index, *guesses]))
    for listing in LISTINGS:
        search = Declaration(index=listing, links=("*/dataset/srag-*",), latest=True)
        with suppress(InputError):
            pages = {location.address for location in locations.on_index(web, search)}
            # The page of the latest years first.
            yield from sorted(
                pages, key=lambda page: re.findall(r"20\d\d", page)[::-1], reverse=True
            )[:MAX_PAGES]


def _age(text: str) -> int:
    age = UNKNOWN_AGE if is_unknown(text) else parse_count(text)
    return age if 0 <= age < UNKNOWN_AGE else UNKNOWN_AGE


def _is_child(rows: pd.DataFrame) -> pd.Series:
    unit, age = (rows.reindex(columns=["age_unit", "age"])[name] for name in ("age_unit", "age"))
    in_years = (unit == AGE_IN_YEARS) & (age < ADULT_AGE)
    return unit.between(AGE_IN_DAYS, AGE_IN_YEARS - 1) | in_years


def _excluded(declared: Declaration, rows: pd.DataFrame) -> dict[str, pd.Series]:
    found = {}
    if declared.causes == "covid":
        found["other_disease"] = rows["classification"] != COVID
    if declared.ages == "children":
        found["other_age"] = ~_is_child(rows)
    if _has_symptoms(rows.columns):
        yes = rows[list(SYMPTOMS)] == YES
        fits = yes["cough"] | yes["sore_throat"]
        fits &= yes["dyspnoea"] | yes["low_saturation"] | yes["distress"]
        fits &= yes["admitted"] | (rows.get("outcome") == DIED_OF_IT)
        found["definition"] = ~fits
    return found


def _events(declared: Declaration, rows: pd.DataFrame) -> list[pd.DataFrame]:
    """What each case adds to deaths and to ICU patients, on which day, and when that was known."""
    none = pd.Series(pd.NaT, rows.index, "datetime64[ns]")
    onset, entered, ended, closed, icu_in, icu_out = (
        rows.get(field, none) for field in ("day", "known", "ended", "closed", "icu_in", "icu_out")
    )
    home, closed = rows["place"], closed.where(closed >= onset)

    def events(
        series: str,
        who: pd.Series,
        where: pd.Series,
        day: pd.Series,
        known: pd.Series,
        sign: int = 1,
    ) -> pd.DataFrame:
        found = {"place": where, "day": day, "known": known, "change": sign * rows["rows"]}
        return pd.DataFrame(found)[who & day.notna()].assign(series=series)

    def recorded(day: pd.Series) -> pd.Series:
        """An outcome is typed in when the record is closed, which is often weeks after it."""
        last = pd.concat([entered, day, closed], axis=1).max(axis=1)
        return last.where(entered.notna() & day.notna())

    found = []
    if "outcome" in rows:
        death = ended.where(ended >= onset).fillna(closed)
        died = rows["outcome"] == DIED_OF_IT
        found.append(events("deaths", died, home, death.fillna(onset), recorded(death)))
    if "icu_in" in rows:
        hospital = rows["hospital"].fillna(home) if "hospital" in rows else home
        stayed = icu_in.notna() & ~_is_child(rows)
        if declared.ages == "children":
            newborn = (rows["age_unit"] == AGE_IN_DAYS) & (rows["age"] < NEWBORN_DAYS)
            stayed = icu_in.notna() & ~newborn
        # A death of another cause has no date but the closing of its record.
        assumed = icu_in + OPEN_STAY
        left = icu_out.where(icu_out >= icu_in).fillna(ended.where(ended >= icu_in))
        left = left.fillna(closed.where(closed.between(icu_in, assumed)))
        admitted = pd.concat([entered, icu_in], axis=1).max(axis=1, skipna=False)
        known_to_have_left = stayed & left.notna()
        found += [
            events("icu", stayed, hospital, icu_in, admitted),
            # Until the exit is typed in, the assumed one stands; then it is taken back.
            events("icu", stayed, hospital, assumed, admitted, -1),
            events("icu", known_to_have_left, hospital, assumed, recorded(left)),
            events("icu", known_to_have_left, hospital, left, recorded(left), -1),
        ]
    return found


def form(declared: Declaration) -> Form:
    needed = ["classification"] * (declared.causes == "covid")
    needed += ["age", "age_unit"] * (declared.ages == "children")
    return Form(
        {**REQUIRED, **OPTIONAL, **(SYMPTOMS if declared.definition == "infogripe" else {})},
        required=(*REQUIRED, *needed),
        codes={field: coded(labels) for field, labels in LABELS.items()} | {"age": _age},
        dates=("ended", "icu_in", "icu_out"),
        places=("hospital",),
        excluded=partial(_excluded, declared),
        events=partial(_events, declared),
        details=("outcome", "icu_in"),
        published_name=r"INFLUD\d\d",
        national=True,
        first_year=FIRST_YEAR,
    )


def _has_symptoms(fields: Collection[str]) -> bool:
    return all(symptom in fields for symptom in SYMPTOMS)


def read(document: Document, request: Request) -> pd.DataFrame:
    """The rows for `combine`, with the name of what is counted, such as "infogripe+children"."""
    declared = request.declared
    rows = reading.read(document, request, form(declared))
    base: str = declared.definition
    if base == "infogripe" and not _has_symptoms(rows.columns):
        base = "notified"
        remark(
            f"{reading.origin(rows).place} lacks the symptoms of InfoGripe's definition, so all "
            "its cases are counted."
        )
    narrowed = {"covid": declared.causes == "covid", "children": declared.ages == "children"}
    name = "+".join([base, *(name for name, applies in narrowed.items() if applies)])
    rows[DEFINITION] = pd.Series(name, rows.index, "category")
    return rows


def combine(tallies: Sequence[pd.DataFrame], request: Request) -> pd.DataFrame:
    if len({rows[DEFINITION].iloc[0] for rows in tallies}) > 1:
        raise InputError(
            "sivep: only some of its files have the symptoms that InfoGripe's definition needs; "
            'supply whole files, or set definition = "notified"'
        )
    return patients.combine(tallies, request, form(request.declared))


SOURCE = Source(
    name="sivep",
    title="SRAG: SIVEP-Gripe",
    publisher="Ministério da Saúde",
    homepage="https://dadosabertos.saude.gov.br/",
    declared=Declaration.model_validate(
        {
            "links": ("INFLUD*.csv", "INFLUD*.parquet"),
            "files": "INFLUD*",
            "hosts": ("dadosabertos.saude.gov.br", "s3.sa-east-1.amazonaws.com"),
            "since": "2023-01-01",
            "max_megabytes": limits.LINE_LIST_MEGABYTES,
            "incomplete_weeks": INCOMPLETE_WEEKS,
        }
    ),
    weekly=True,
    published=True,
    signatures=(("DT_SIN_PRI", "CO_MUN_RES"),),
    locate=locate,
    read=read,
    combine=combine,
    rebuilds_vintages=True,
)
