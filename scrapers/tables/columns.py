"""Which column of an operator's table holds which field."""

from boletim.series import NEW_COUNTS, SERIES
from scrapers.declaration import FIELDS, LINE_LIST, Declaration
from scrapers.schema import FIRST_DAY
from scrapers.tables.headers import Header
from scrapers.values.text import key, quoted

# Headers understood without being declared, besides each field's own name, best first.
# Case, accents, spaces and punctuation do not matter.
_SPELLINGS = {
    "date": "data, dia, data de referência, data do boletim, datahora, dt, day, fecha, "
    "target_end_date",
    FIRST_DAY: "data_iniSE, início da semana, início da semana epidemiológica, início da se, "
    "data de início da semana, data início semana, primeiro dia da semana, semana iniciada em, "
    "week starting, week beginning, week commencing, week start date, start of week",
    "iso_week": "semana iso",
    "year": "ano epidemiológico, epidemiological year, ano, anio",
    "week": "semana epidemiológica, epidemiological week, semana epi, semana, se, "
    "epiweek, yearweek, ano semana, ano se",
    "municipality": "código ibge, cod ibge, co ibge, codmun, código do município, ibge, ibge id, "
    "city ibge code",
    "state": "uf, estado, sigla uf",
    "region": "município, cidade, city, localidade, local, location, região, municípios, "
    "município de residência",
    "name": "nome, nome do município, nome da região, location_name",
    "parent": "região superior",
    "population": "população, população estimada, habitantes, pop",
    "cases": "casos acumulados, casos acumulado, casos acum, total de casos, total casos, "
    "casos totais, total cases, cumulative cases, casos confirmados, confirmado, confirmados, "
    "confirmed, "
    "casos, número de casos, nº de casos",
    "deaths": "óbitos acumulados, óbitos acumulado, óbitos acum, total de óbitos, total óbitos, "
    "óbitos totais, total deaths, cumulative deaths, óbitos confirmados, óbitos, mortes, "
    "número de óbitos, nº de óbitos",
    "new_cases": "casos novos, novos casos, casos diários, casos semanais, casos na semana, "
    "weekly cases",
    "new_deaths": "óbitos novos, novos óbitos, óbitos diários, novas mortes, óbitos semanais, "
    "óbitos na semana, weekly deaths",
    "cases_estimate": "casos_est",
    "cases_estimate_low": "casos_est_min",
    "cases_estimate_high": "casos_est_max",
    "icu": "uti, pacientes uti, pacientes em uti, pacientes na uti, internados uti, "
    "internados em uti, internados na uti, uti ocupados, leitos de uti ocupados, "
    "leitos uti ocupados",
    "ward": "enfermaria, pacientes enfermaria, pacientes em enfermaria, internados enfermaria, "
    "internados em enfermaria",
    "icu_beds": "leitos uti, leitos de uti, total de leitos de uti, total de leitos uti, "
    "total leitos uti",
    "ward_beds": "leitos enfermaria, leitos de enfermaria, leitos clínicos",
    "admissions": "novas internações, internações novas, admissões, internações",
    "active": "ativos, casos ativos, em acompanhamento, casos em acompanhamento",
    "suspected": "suspeitos, casos suspeitos, notificados, notificações",
    "as_of": "data de divulgação, data de publicação, divulgado em",
    "variable": "variável, indicador, indicator, série, series",
    "value": "valor, observation",
}
# Headers of last resort: they count only where the file has nothing else for the purpose.
_FALLBACKS = {
    "week_end": "fim da semana, semana encerrada em, week ending, week end, week ending date",
    "country": "country, país, country name",
    # Only to find the header of a table whose columns are weeks.
    "week_columns": ", ".join(
        f"{word} {week:0{digits}}"
        for word in ("se", "semana")
        for digits in (1, 2)
        for week in range(1, 54)
    ),
}
WEEKS = ("week", "iso_week")
PLACES = ("region", "municipality", "state")
# The field of a state's column beside the names of its municipalities.
STATE_OF_TOWN = "state_of_town"


def spellings(declared: Declaration) -> dict[str, list[str]]:
    """Headers to look for. `icu+1` is the second column of a sum, `where:x` a filter's column."""
    taken = {key(header) for headers in declared.columns.values() for header in headers}
    wanted = {}
    for field in FIELDS:
        usual = [field, *_SPELLINGS.get(field, field).split(", ")]
        wanted[field] = [header for header in usual if key(header) not in taken]
    for field, headers in declared.columns.items():
        wanted |= {f"{field}+{i}" if i else field: [header] for i, header in enumerate(headers)}
    for field, usual_headers in _FALLBACKS.items():
        wanted[field] = [one for one in usual_headers.split(", ") if key(one) not in taken]
    wanted |= {f"where:{header}": [header] for header in declared.where}
    return wanted | {f"exclude:{header}": [header] for header in declared.exclude}


def is_count(field: str) -> bool:
    return field.partition("+")[0] in SERIES


def choose(header: Header, declared: Declaration) -> dict[str, int]:
    """The columns to read: those declared, and those recognised that do not compete with them."""
    found = dict(header.positions)
    named = declared.columns
    by_variable = {"variable", "value"} <= found.keys() and not any(map(is_count, found))
    for field, headers in spellings(declared).items():
        asked = field.partition("+")[0] in named or ":" in field
        if asked and field not in found and not (by_variable and is_count(field)):
            raise header.error(f"no column {quoted(headers[0])}")

    def drop(*fields: str) -> None:
        for field in fields:
            found.pop(field, None)

    drop("week_columns", *LINE_LIST)
    if not by_variable:
        drop("variable", "value")
    _choose_dates(found, header, declared)
    for new, total in NEW_COUNTS.items():
        if (new in named) != (total in named):
            drop(total if new in named else new)
    country = found.pop("country", None)
    if country is not None and not (declared.region or found.keys() & set(PLACES)):
        found["region"] = country

    title = key(header.titles[found["region"]]) if "region" in found else ""
    is_town = title.startswith(("municipio", "cidade", "city"))
    if is_town and "state" in found:
        found[STATE_OF_TOWN] = found["state"]
    if explicit := [place for place in PLACES if place in named]:
        drop(*(place for place in PLACES if place not in explicit))
    elif title == "region":
        drop("municipality", "state")
    elif "municipality" in found:
        if is_town:
            found.setdefault("name", found["region"])
        drop("region")
    elif "state" in found:
        # Beside a state, "região" is one of the five great regions; other titles are places in it.
        drop("region" if title == "regiao" else "state" if title else "region")
    if declared.wide:
        drop(*filter(is_count, list(found)))
    if declared.wide not in (None, "years"):
        drop(
            *(
                ("date", FIRST_DAY, *WEEKS)
                if declared.wide != "regions"
                else (*PLACES, "name", "parent")
            )
        )
    return found


def _choose_dates(found: dict[str, int], header: Header, declared: Declaration) -> None:
    """Keep one way of dating the rows: the one declared, or else the plainest."""
    if (end := found.pop("week_end", None)) is not None and not found.keys() & {"date", "year"}:
        found["date"] = end
    weeks = [field for field in WEEKS if field in found]
    ways = [
        *(field for field in (*weeks, FIRST_DAY) if field in declared.columns),
        "date",
        *(weeks if "year" in found else ()),
        FIRST_DAY,
        *weeks,
    ]
    way = next((field for field in ways if field in found), None)
    by_week = way in WEEKS or declared.wide == "weeks"
    for field in {"date", FIRST_DAY, *WEEKS, *(() if by_week else ("year",))} - {way}:
        found.pop(field, None)


def are_first_days(title: str, declared: Declaration) -> bool:
    """Whether the dates under a title are the first days of their weeks."""
    if declared.week_dated_by:
        return declared.week_dated_by == "first_day"
    said = [FIRST_DAY, *_SPELLINGS[FIRST_DAY].split(", "), *declared.columns.get(FIRST_DAY, ())]
    return key(title) in map(key, said)
