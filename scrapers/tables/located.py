"""Which region each row of a table is of."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

import pandas as pd

from scrapers.remarks import listed, remark
from scrapers.source import Request
from scrapers.tables.cells import Cells
from scrapers.tables.columns import PLACES, STATE_OF_TOWN
from scrapers.values import places
from scrapers.values.text import key, quoted

_RANK = re.compile(r"^(?:[1-9]\d{0,3}[.º°)]? ?){1,2}(?=[A-Za-zÀ-ÿ]{2})")


def regions(cells: Cells, request: Request, ranked: bool) -> pd.DataFrame:
    """`is_remainder` marks cases that a state could not place in any municipality.

    A row that `is_townless` may be such a remainder, or the state's own figure.
    """
    found = pd.DataFrame(index=cells.frame.index)
    if not any(place in cells for place in PLACES):
        return found.assign(region=request.declared.region)
    region = pd.Series(None, index=found.index, dtype="str")
    if "region" in cells:
        region = cells.texts("region")
        if re.match("municipio|cidade|city|nome(do)?municipio", key(cells.headers["region"])):
            names = region.str.replace(_RANK, "", regex=True) if ranked else region
            names = region.where(region.isin(request.in_use), names)
            region = _coded(names, cells, request)
            if (region != names).any():
                found["name"] = names
                found["parent"] = region.map(places.parent, na_action="ignore").astype("str")
    if "municipality" in cells:
        coded = cells.parse("municipality", places.municipality_if_any, "str")
        # Two digits are the state's own code; 310000 is its unknown municipality.
        whole = cells.test("municipality", lambda text: bool(re.fullmatch(r"\d\d([.,]0+)?", text)))
        found["is_remainder"] = (coded.str.len() == 2) & ~whole
        if "name" in cells and "state" in cells:
            unplaced = cells.test(
                "name", lambda text: bool(re.search("indefinid|ignorad", key(text)))
            )
            found["is_remainder"] |= coded.isna() & unplaced
        found["is_townless"] = region.isna() & coded.isna()
        region = region.fillna(coded)
    if STATE_OF_TOWN in cells and "state" not in cells and region.isna().any():
        states = cells.parse(STATE_OF_TOWN, lambda text: _state(text) or None, "str")
        found["is_remainder"] = found.get("is_remainder", False) | region.isna()
        region = region.fillna(states)
    if "state" in cells:
        rest = cells.select(region.isna())
        region = region.fillna(rest.parse("state", places.state, "str"))
    if region.isna().any():
        field = next(place for place in PLACES if place in cells)
        raise cells.error(region.isna().idxmax(), field, "the region is empty; fill it in")
    return found.assign(region=region)


def _state(text: str | None) -> str:
    try:
        return "" if (state := places.state(text or "")) == places.BRAZIL else state
    except ValueError:
        return ""


def _coded(names: pd.Series, cells: Cells, request: Request) -> pd.Series:
    """IBGE codes for names. One that a project already knows a region by stays as it is."""
    states = pd.Series(_state(request.declared.parent), names.index, "str")
    if STATE_OF_TOWN in cells:
        states = cells.parse(STATE_OF_TOWN, _state, "str")
    pairs = pd.DataFrame({"name": names, "state": states}).dropna().drop_duplicates()
    namesakes = set(pairs.loc[pairs["name"].duplicated(), "name"])
    kept, codes = _kept(request), _codes(request.municipalities)
    ids, unknown = {}, []
    for line, name, state in pairs.itertuples():
        fits = [code for code in codes.get(key(name), ()) if state in ("", places.parent(code))]
        if key(name) in kept and name not in namesakes:
            continue
        if len(fits) > 1:
            where = ", ".join(f"{code} in {places.parent(code)}" for code in fits)
            raise cells.error(
                line,
                "region",
                f"{quoted(name)} could be {where}; add a UF column, or set parent to its state",
            )
        if fits or (state and name in namesakes):
            ids[name, state] = fits[0] if fits else f"{name} ({state})"
        if codes and not fits:
            unknown.append(quoted(name))
    if unknown:
        remark(f"{cells.place}: no IBGE code for {listed(unknown)}; rename gives one.")
    if not ids:
        return names
    rows = zip(names, states, strict=True)
    return pd.Series([ids.get(row, row[0]) for row in rows], names.index, "str")


def _kept(request: Request) -> Collection[str]:
    return {key(name) for name in (*request.in_use, *request.declared.rename)}


def _codes(municipalities: Mapping[str, str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for code, name in sorted(municipalities.items()):
        found[key(name)].append(code)
    return found
