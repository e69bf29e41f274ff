from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from tests.forecast.data.test_blank_periods import SATURDAY, counts, medians


def vintages(shares, weeks=30):
    final = counts([2000] * weeks)
    return pd.concat(
        final.assign(new_cases=2000 * share, as_of=final["date"] + timedelta(7 * lag))
        for lag, share in enumerate(shares)
    )


def test_a_small_steady_shortfall_is_no_fall():
    weeks = medians(vintages([0.93, 1]), as_of=SATURDAY)
    assert list(weeks.index) == [1, 2, 3, 4] and weeks[1] == pytest.approx(2000, rel=0.03)


def test_a_week_whose_entry_stalled_is_not_taken_for_a_collapse():
    rows = vintages([0.3, 0.8, 1])
    stalled = (rows["date"] == rows["as_of"]) & (rows["date"] == pd.Timestamp(SATURDAY))
    rows["new_cases"] = np.where(stalled, 2, rows["new_cases"])
    assert medians(rows, as_of=SATURDAY)[0] == pytest.approx(2000, rel=0.2)
