"""Which rows of a line list are earlier states of another row's notification."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scrapers.readers.notifications.form import BLANK
from scrapers.readers.notifications.rows import NO_NUMBER


def superseded(rows: pd.DataFrame, fields: frozenset[str]) -> NDArray[np.bool_]:
    """`fields` are those of every numbered file, and `file` ranks the files from the oldest.

    Each municipality numbers its own notifications, for each disease, and may start again each
    year. A row with no number is never a repeat: two patients can be alike in all that is read.
    """
    found = np.zeros(len(rows), bool)
    if "number" not in rows:
        return found
    at = np.flatnonzero((rows["number"] != NO_NUMBER) & rows["number"].duplicated(keep=False))
    own = rows.iloc[at]
    identity = {
        "number": own["number"],
        "town": own["notifier" if "notifier" in fields else "place"],
    }
    if "disease" in fields:
        identity["disease"] = own["disease"]
    if "notified" in fields:
        identity["year"] = own["notified"].fillna(own["day"]).dt.year
    else:
        # The year of notification lies between these two.
        identity["year"] = own["day"].dt.year
        if "known" in fields:
            identity["entry_year"] = own["known"].fillna(own["day"]).dt.year
    # Within a file, a record that was entered, closed or classified later is the later state.
    age = {name: own[name] for name in ("file", "known", "closed") if name in own}
    if "classification" in own:
        age["classified"] = own["classification"] != BLANK
    age["line"] = own["line"]
    ordered = pd.DataFrame(identity | age).set_axis(at).sort_values(list(age), na_position="first")
    found[ordered.index[ordered.duplicated(list(identity), keep="last")]] = True
    return found
