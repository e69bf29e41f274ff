from datetime import date, timedelta

import pandas as pd
import pytest

from bot.store.forecasts import are_same
from tests.projects import Project, boletim, chart_data, seasonal, soup

DAY = date(2026, 3, 14)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    table = seasonal(years=5, now=1.5, until=DAY)
    table = table.assign(icu=(table["new_cases"] / 10).round(), icu_beds=60)
    young = seasonal("B", until=DAY).tail(40)
    own = Project(
        tmp_path_factory.mktemp("season"), pd.concat([table, young]), rest='disease = "srag"'
    )
    assert own.run(DAY, publish=True) == []
    return own


def test_the_first_screen_says_when_and_how_high_and_the_chart_goes_on(project):
    page = project.public / "en/regions/a/index.html"
    card = soup(page).select_one(".verdict.season").get_text(" ")
    assert "The peak is most likely between" in card and "May" in card
    assert "times last season's peak" in card
    data = chart_data(page)
    blocks = [data["blocks"][number] for number in data["charts"]["season"]["blocks"]]
    assert len(next(block for block in blocks if "season_high" in block)["day"]) > 20


def test_the_peaks_beds_are_given_and_the_scenarios_need_no_click(project):
    page = soup(project.public / "en/regions/a/index.html")
    section = " ".join(page.select_one("#season").get_text(" ").split())
    assert "ICU beds at the peak" in section and "own ratio of patients to cases" in section
    assert "reaches 90% by the season's end" in section and "60 beds" in section
    assert page.select_one(".what-ifs").find_parent("details") is None


def test_a_short_history_gets_no_outlook_and_the_page_says_so(project):
    assert "There is no outlook for the season" in project.text("en/regions/b/index.html")
    assert not soup(project.public / "en/regions/b/index.html").select(".verdict.season")
    assert set(pd.read_csv(project.public / "data/season.csv")["location"]) == {"A"}


def test_past_outlooks_stand_beside_what_happened(project):
    season = project.archive.current()["A"][1].season
    counts = pd.read_csv(project.folder / "data.csv").query("region == 'A'")
    # In 2024 there were not yet two seasons after the pandemic.
    assert [own.reference_date.year for own in season.hindcasts] == [2025]
    for own in season.hindcasts:
        year = counts[counts["date"].str.startswith(str(own.reference_date.year))]
        assert own.observed_peak == year["new_cases"].max() and not own.issued
    assert "Peaks inside the 80% range" in project.text("en/accuracy.html")


def test_it_is_stored_as_issued_and_told_in_the_note(project):
    kind, outlook = project.archive.current()["A"]
    assert kind == "issued" and outlook.paths is None and are_same(outlook, outlook)
    assert outlook.season.peak_week.sum() == pytest.approx(1, abs=1e-4)
    note = next((project.public / "en/notes").glob("*/index.html"), None)
    note = note or next(
        p for p in (project.public / "en/notes").glob("*.html") if p.stem != "index"
    )
    assert "ICU beds at the peak" in note.read_text("utf-8")


def test_a_year_later_the_issued_outlook_is_the_one_that_is_judged(tmp_path):
    later = DAY + timedelta(weeks=52)
    own = Project(tmp_path, seasonal(until=DAY))
    own.run(DAY)
    issued = own.archive.current()["A"][1].season
    own.supply(pd.concat([seasonal(until=DAY), seasonal(until=later).tail(52)]))
    own.run(later)
    judged = own.archive.current()["A"][1].season.hindcasts[0]
    assert judged.issued and list(judged.peak) == list(issued.peak_points)


def test_the_setting_turns_it_off(tmp_path):
    own = Project(tmp_path, seasonal(until=DAY), rest="season = false")
    own.run(DAY)
    assert own.archive.current()["A"][1].season is None


def test_weeks_writes_the_paths_with_dates_as_text(tmp_path):
    seasonal(until=DAY).to_csv(tmp_path / "table.csv", index=False)
    done = boletim("forecast", tmp_path / "table.csv", "--weeks", 12, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    paths = pd.read_parquet(tmp_path / "out/paths.parquet")
    assert list(paths) == ["reference_date", "location", "target", "horizon", "sample", "value"]
    assert set(paths["reference_date"]) == {"2026-03-14"} and paths["horizon"].max() == 12
    assert pd.read_csv(tmp_path / "out/forecasts.csv")["horizon"].max() == 4
    assert not pd.read_csv(tmp_path / "out/season.csv").empty
