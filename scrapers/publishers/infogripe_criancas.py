"""InfoGripe's weekly severe respiratory cases under 15 years of age, with its nowcast."""

import pandas as pd

from scrapers.formats.documents import Document
from scrapers.publishers.infogripe import HOMEPAGE, with_incomplete_weeks
from scrapers.publishers.infogripe_idades import COUNTS, DECLARED, by_age
from scrapers.remarks import leave_out
from scrapers.source import Request, Source
from scrapers.values import places
from scrapers.values.text import key

GROUPS = ("< 2", "2 a 4", "5 a 14")


def read(document: Document, request: Request) -> pd.DataFrame:
    table = by_age(document)
    again, young = table.duplicated(), table["group"].map(key).isin(map(key, GROUPS))
    leave_out("repeat", again.sum())
    leave_out("other_age", (~again & ~young).sum())
    table = table[~again & young]
    if table["group"].nunique() != len(GROUPS):
        raise document.error(f"it lacks one of the age groups {', '.join(GROUPS)}")
    if table.duplicated(["region", "date", "group"]).any():
        raise document.error("it has two different rows for one place, week and age group")
    # The groups' bounds are added too: data entry is late for all of them at once.
    sums = table.groupby(["region", "date"], as_index=False)[list(COUNTS)].sum(
        min_count=len(GROUPS)
    )
    return with_incomplete_weeks(places.described(sums), request)


SOURCE = Source(
    name="infogripe-criancas",
    title="InfoGripe: menores de 15 anos",
    publisher="Fiocruz",
    homepage=HOMEPAGE,
    declared=DECLARED,
    weekly=True,
    published=True,
    definition="infogripe+children",
    read=read,
)
