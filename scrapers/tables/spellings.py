"""One id for a region whose name is typed in several ways, such as Ubá, UBA and ubá."""

from collections import defaultdict
from collections.abc import Collection

import pandas as pd

from scrapers.remarks import listed, remark
from scrapers.values.text import fold, quoted


def _plain(name: str) -> str:
    return fold(name).rstrip(".")


def one_spelling(
    regions: pd.Series, in_use: Collection[str], days: pd.Series | None = None
) -> pd.Series:
    """Each name as the project already knows it, or else as it is most often written.

    Names that the project knows apart stay apart. So do two that each have a figure on one of the
    `days`, since some towns differ only by an accent.
    """
    uses = regions.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    written, known = defaultdict(list), defaultdict(list)
    for name in uses.index:
        written[_plain(name)].append(name)
    for name in sorted(in_use):
        known[_plain(name)].append(name)
    ids: dict[str, str] = {}
    for plain, names in written.items():
        every = list(dict.fromkeys([*known[plain], *names]))
        if len(every) == 1:
            continue
        own = regions.isin(names).to_numpy()
        together = (
            days is not None and (regions[own].groupby(days[own].to_numpy()).nunique() > 1).any()
        )
        if together or len(known[plain]) > 1:
            remark(
                f"The regions {listed(map(quoted, every))} are kept apart, though they may be one "
                "place spelt in different ways; rename joins them."
            )
        if not together:
            ids |= {name: every[0] for name in names if name not in (*known[plain], every[0])}
    if ids:
        pairs = (f"{quoted(name)} as {quoted(region)}" for name, region in ids.items())
        remark(f"Other spellings of a region were read as that region: {listed(pairs)}.")
    return regions.replace(ids) if ids else regions
