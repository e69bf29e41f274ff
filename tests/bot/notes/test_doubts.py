from datetime import date, timedelta

import pytest

from bot.holidays import days_off
from tests.forecast.data.test_blank_periods import SATURDAY, counts

TOMORROW = SATURDAY + timedelta(1)


def census(patients, beds=40):
    return counts(patients, 1, "icu", end=TOMORROW).assign(icu_beds=beds)


def kinds(project):
    return [note.kind for note in project.notes if note.kind in ("alert", "recovery")]


@pytest.mark.parametrize(("following", "last"), [(39, "alert"), (1, "recovery")])
def test_an_empty_icu_lifts_no_alert_until_it_is_confirmed(project, following, last):
    p = project(census([38, 39] * 30 + [0, following]))
    p.run(SATURDAY - timedelta(9))
    p.run(SATURDAY)
    assert kinds(p) == ["alert"]
    p.run(TOMORROW)
    assert kinds(p)[-1] == last


@pytest.mark.parametrize(("following", "expected"), [(15, []), (42, ["alert"])])
def test_a_typo_raises_no_alert_and_is_named_on_the_page(project, following, expected):
    p = project(census([14, 15] * 30 + [41, following]))
    p.run(SATURDAY, publish=not expected)
    assert kinds(p) == []
    if not expected:
        assert "went from 15 to 41. This is unconfirmed" in p.text("en/regions/a/index.html")
    p.run(TOMORROW)
    assert kinds(p) == expected


def test_a_jump_that_is_kept_out_of_the_store_is_still_in_the_range(project):
    p = project(counts([3, 4] * 15 + [900]))
    p.run(SATURDAY)
    outlook = p.archive.current()["A"][1]
    assert outlook.unconfirmed["cases"].value == 900
    assert outlook.quantiles["cases"][-1, 11] < 10 and outlook.quantiles["cases"][-1, -2] >= 900


def test_a_country_brings_carnival_and_a_state_its_own_days():
    assert {date(2026, 2, 16), date(2026, 2, 17), date(2026, 12, 25)} <= days_off("BR")
    assert date(2026, 7, 9) in days_off("br-sp") - days_off("BR")
    for wrong in ("Atlantis", "BR-XX", ""):
        with pytest.raises(ValueError, match="two letters"):
            days_off(wrong)
