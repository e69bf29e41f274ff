from datetime import date
from importlib import metadata

import pandas as pd
import pytest

from bot import settings
from bot.exits import NotPublished
from bot.report import status
from bot.stages import select_sources
from forecast import forecast_table
from forecast.as_of import visible
from forecast.model import Model
from forecast.models import baseline
from scrapers import InputError
from tests.projects import DAY, SOURCE, after, epidemic

SECOND = '[[sources]]\nname = "second"\npath = "second.csv"\n'


def loaded(project, day):
    return select_sources.load(project.store, settings.load(project.folder), day)


def value(project, known_on, day, series="cases", region="A"):
    rows = visible(loaded(project, known_on).table, known_on)
    own = rows[(rows["date"] == pd.Timestamp(day)) & (rows["region"] == region)][series].dropna()
    return own.iloc[-1] if len(own) else None


def until(table, day):
    return table[table["date"] <= pd.Timestamp(day)]


def test_the_daily_run_issues_what_forecast_gives_for_the_same_table(project):
    p = project()
    assert p.run() == []
    kind, outlook = p.archive.current()["A"]
    alone = forecast_table(epidemic(), DAY).forecasts.query(
        "model_id == 'ensemble' and target == 'cases'"
    )
    assert (kind, outlook.reference_date) == ("issued", DAY)
    assert outlook.quantiles["cases"].ravel().tolist() == alone["value"].tolist()


def test_the_same_bytes_for_days_change_nothing_and_the_site_shows_their_age(project):
    p = project(until(epidemic(), DAY), backtest_weeks=2)
    p.run()
    before = p.stored()
    for days in (0, 1, 4, 8):
        assert p.run(after(days), publish=days == 8) == []
    assert p.stored() == before
    assert "Data through 1 June 2020" in p.text("en/regions/a/index.html")


def test_a_revision_is_kept_beside_the_first_value_and_the_past_still_sees_that(project):
    table = epidemic(level=1, growth=0)
    first = table.assign(cases=table["cases"].clip(upper=83))
    p = project(until(first, DAY).assign(cases=lambda t: t["cases"].mask(t.index == 92, 83)))
    p.run()
    p.supply(until(first, after(1)).assign(cases=lambda t: t["cases"].mask(t.index >= 92, 611)))
    p.run(after(1))
    assert (value(p, DAY, DAY), value(p, after(1), DAY)) == (83, 611)


def test_a_download_of_only_the_last_days_erases_no_history(project):
    p = project()
    p.run()
    p.supply(epidemic().iloc[90:])
    p.run(after(1))
    assert len(loaded(p, after(1)).table) == 94


def test_missing_and_zero_stay_distinct_in_the_store(project):
    table = epidemic(level=20, growth=0, beds=10)
    table.loc[[88, 90], "icu"] = [float("nan"), 0]
    p = project(table)
    p.run()
    assert [value(p, DAY, after(days), "icu") for days in (-4, -2)] == [None, 0]


def test_an_issued_forecast_stands_when_later_data_or_settings_arrive_that_day(project):
    p = project()
    p.run()
    before, issued = p.stored(), p.archive.forecast_round("issued", DAY).outlooks["A"]
    p.add_settings('[[figures]]\nregion = "A"\ndate = 2020-06-01\nicu_beds = 50\nsource = "x"')
    p.run()
    kind, shown = p.archive.current()["A"]
    assert before.items() <= p.stored().items()
    assert (issued.capacity, kind, shown.capacity.beds) == (None, "recomputed", 50)


def test_the_backtest_is_extended_not_recomputed(project):
    p = project(backtest_weeks=3)
    p.run()
    before = p.stored()
    p.run(after(7))
    added = [path for path in p.stored().keys() - before.keys() if "recomputed" in path]
    assert sum("recomputed" in path for path in before) == 3
    assert added == ["forecasts/recomputed/2020/2020-06-06-1.jsonl"]
    assert before.items() <= p.stored().items()


def test_a_rehearsal_is_labelled_and_cannot_go_back_or_ahead(project):
    p = project()
    p.run(rehearsal=True)
    assert p.archive.current()["A"][0] == "recomputed"
    assert [note.rehearsal for note in p.notes] == [True]
    with pytest.raises(InputError, match="before the project's last run, on 2020-06-01"):
        p.run(after(-1), rehearsal=True)
    with pytest.raises(InputError, match="in the future"):
        p.run(date(2030, 1, 1), rehearsal=True)


def test_two_publishers_are_never_spliced_and_the_page_names_the_one_used(project):
    p = project(until(epidemic(), after(-2)), sources=SOURCE + SECOND)
    p.supply(epidemic(level=300, beds=900), "second.csv")
    p.run(publish=True)
    data = loaded(p, DAY)
    assert (data.origins["A", "cases"], data.origins["A", "icu"]) == ("own", "second")
    assert value(p, DAY, DAY) is None
    assert "Source of the published values: own." in p.text("en/regions/a/index.html")


def test_a_preferred_source_that_has_stopped_gives_way_as_a_whole(project):
    p = project(until(epidemic(), after(-30)), sources=SOURCE + SECOND)
    p.supply(epidemic(level=300), "second.csv")
    p.run()
    assert value(p, DAY, after(-40)) == epidemic(level=300)["cases"][52]


def test_the_newest_count_of_beds_is_used_whether_a_figure_or_a_source_gives_it(project):
    p = project(epidemic(beds=200))
    figure = '[[figures]]\nregion = "A"\ndate = {}\nicu_beds = {}\nsource = "x"'
    for day, beds, expected in ((after(-3), 12, 200), (DAY, 150, 150)):
        p.add_settings(figure.format(day, beds))
        p.run()
        assert p.archive.current()["A"][1].capacity.beds == expected


def test_likely_mistakes_are_pointed_out_and_a_renamed_source_starts_afresh(project):
    wrong = epidemic("Ubá", beds=20)
    # Two spellings with figures on the same days cannot be read as one region.
    p = project(pd.concat([wrong, wrong.loc[85:].assign(region="UBA", icu=10)]))
    p.run()
    percent, spelling = select_sources.oddities(loaded(p, DAY))[-2:]
    assert "is icu a percentage?" in percent and "'UBA' and 'Ubá'" in spelling
    before = p.stored()
    p.supply(epidemic("Ubá"))
    p.settings.write_text(p.settings.read_text().replace('"own"', '"own-2"'))
    p.run()
    data = loaded(p, DAY)
    assert (
        data.published == ["Ubá"] and "icu" not in data.table and not select_sources.oddities(data)
    )
    assert before.items() <= p.stored().items()


def test_a_fallback_is_read_only_when_the_preferred_source_is_not_there(project):
    p = project(sources=f'{SECOND}{SOURCE}fallback_for = "second"\n')
    assert p.run() == []
    assert loaded(p, DAY).origins["A", "cases"] == "own"
    p.supply(epidemic(level=300), "second.csv")
    p.run(after(1))
    assert loaded(p, after(1)).origins["A", "cases"] == "second"
    assert "own: standby" in status.report(p.folder)


def test_an_error_page_in_place_of_data_is_named_and_the_rest_is_published(project):
    p = project()
    p.run()
    before = p.stored()
    (p.folder / "data.csv").write_text("<html><body><h1>502 Bad Gateway</h1></body></html>")
    (failure,) = p.run(after(1), publish=True)
    assert failure.startswith("source own: ") and "data.csv" in failure
    assert str(p.folder) not in failure
    assert p.stored() == before
    assert "own failed" in p.text("en/sources.html")
    assert "Failures in the last update: 1" in p.text("en/index.html")


def test_a_first_run_that_reads_nothing_publishes_nothing_and_bars_no_rehearsal(project):
    p = project()
    (p.folder / "data.csv").unlink()
    with pytest.raises(NotPublished, match="no source could be read"):
        p.run(after(30), publish=True)
    assert not p.public.exists()
    p.supply(epidemic())
    assert p.run(rehearsal=True) == []


def test_an_unknown_region_is_named_with_the_nearest_id(project):
    p = project(epidemic("Norte"), top='regions = ["Norte", "Nort"]')
    assert p.run() == [
        "boletim.toml: regions: no source has data for 'Nort'; did you mean 'Norte'?"
    ]


def test_only_unknown_regions_are_wrong_settings(project):
    with pytest.raises(InputError, match="no source has data for 'B'"):
        project(top='regions = ["B"]').run()


def test_a_broken_model_is_named_and_tried_again_once_mended(project, monkeypatch):
    p = project()
    with monkeypatch.context() as patch:
        patch.setattr(baseline, "MODEL", Model("baseline", lambda *_: 1 / 0))
        assert p.run(publish=True) == ["model baseline for A: ZeroDivisionError: division by zero"]
        before = p.stored()
        p.run()
        assert p.stored() == before
    assert "Last count: the fit failed" in p.text("en/regions/a/index.html")
    assert p.run() == []


def test_active_cases_in_the_deaths_column_are_set_aside_until_a_waiver_admits_them(project):
    table = epidemic()
    table.loc[93, "deaths"] = 7000
    p = project(until(table, after(1)))
    p.run()
    p.run(after(1), publish=True)
    assert value(p, after(1), after(1), "deaths") is None
    assert "2020-06-02 A deaths = 7000: jump" in status.report(p.folder)
    assert "the value 7,000 was set aside" in p.text("en/regions/a/index.html")
    assert "7,000" in p.text("en/sources.html")

    p.add_settings('[[waivers]]\nregion = "A"\nseries = "deaths"\ndate = 2020-06-02\nreason = "ok"')
    p.run(after(2), publish=True)
    assert value(p, after(2), after(1), "deaths") == 7000
    assert "Set aside" not in status.report(p.folder)
    assert "A, Deaths, 2 June 2020: ok" in p.text("en/sources.html")


def test_a_source_that_falls_silent_raises_the_alarm_and_is_never_shown_as_today(project):
    p = project(until(epidemic(), DAY))
    p.run()
    (failure,) = p.run(after(40), publish=True)
    assert "nothing new since 2020-06-01" in failure
    text = p.text("en/regions/a/index.html")
    assert "The data stopped on 1 June 2020 There is no forecast for today" in text
    assert "likely to rise" not in text


def test_a_region_that_stopped_keeps_a_last_forecast_beside_the_live_ones(project):
    p = project(pd.concat([epidemic(), until(epidemic("B"), after(-30))]))
    p.run()
    dates = {region: (kind, o.reference_date) for region, (kind, o) in p.archive.current().items()}
    assert dates == {"A": ("issued", DAY), "B": ("recomputed", after(-30))}
    p.run(after(1))
    assert sum(day == after(-30) for _, day in p.archive.paths) == 1
    assert p.archive.current()["B"][1].reference_date == after(-30)


def test_old_data_that_arrive_late_still_get_their_last_forecast(project):
    p = project()
    p.run(rehearsal=True)
    p.run(date(2025, 1, 1))
    kind, outlook = p.archive.current()["A"]
    assert (kind, outlook.reference_date) == ("recomputed", date(2020, 7, 28))


def test_cadence_and_retention_bound_the_store(project):
    p = project(rest="every_days = 14\nkeep_days = 35")
    for days in range(0, 50, 7):
        p.run(after(days))
    assert [day for _, day in p.archive.paths] == [after(14), after(28), after(42)]
    assert len(p.notes) == 4


def test_a_stored_forecast_names_the_release_and_the_edition_that_made_it(project):
    p = project()
    p.run()
    _, outlook = p.archive.current()["A"]
    assert outlook.version == metadata.version("boletim")
    editions = {model: own.edition for model, own in outlook.predictions.items()}
    assert editions == {"ensemble": date(2020, 3, 28), "baseline": None, "unchanged": None}
