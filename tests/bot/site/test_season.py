"""A weekly, seasonal site over two notes, read as a manager, a subscriber and a sceptic would."""

import csv
import json
import re
from datetime import date
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import yaml
from hubdata import connect_hub, connect_target_data
from hubdata.create_target_data_schema import TargetType
from jsonschema import validate
from PIL import Image

from bot.commands.hub import export
from bot.exits import NotPublished
from bot.report.slugs import slug
from bot.site import chart_data as charting
from tests.projects import Project, after, chart_data, seasonal, soup

FIRST, SECOND = date(2026, 4, 18), date(2026, 5, 2)
REAL_PICTURES = True
BASE = "https://example.org/repo/"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    jump = seasonal("JUMP", size=300)
    jump.loc[jump.index[-3:], "new_cases"] *= np.array([1, 2, 2])
    tables = [
        seasonal("USUAL", size=400, now=0.8, population=2_000_000),
        seasonal("BAD", now=3),
        seasonal("=1+1", now=2.5, size=90),
        seasonal("TINY", size=1, now=3),
        seasonal("MILD", now=0.3, size=200),
        jump.assign(
            new_cases=(0.7 * jump["new_cases"])
            .where(jump["date"] > "2026", jump["new_cases"])
            .round()
        ),
    ]
    project = Project(
        tmp_path_factory.mktemp("season"),
        pd.concat(tables),
        rest='disease = "srag"',
        backtest_weeks=1,
    )
    project.run(FIRST)
    assert project.run(SECOND, publish=True, base_url=BASE) == []
    return project


def cards(site, name):
    page = soup(site.public / "en/regions" / slug(name) / "index.html")
    return [" ".join(card.get_text().split()) for card in page.select(".verdict")]


def items(site, path):
    return ElementTree.parse(site.public / path).findall("channel/item")


def test_the_first_screen_gives_the_level_the_direction_as_a_number_and_the_beds(site):
    level, direction, peak, beds = cards(site, "BAD")
    assert "peak" in peak
    assert "very high" in level and "Above the usual for the time of year" in level
    assert re.search(r"\d+% chance", direction)
    assert re.match(r"ICU: estimated demand of [\d,]+ to [\d,]+ beds", beds) and "rough" in beds
    assert "Below the usual" in cards(site, "MILD")[0]


def test_past_seasons_are_laid_on_this_years_calendar(site):
    data = chart_data(site.public / "regions/bad/index.html")
    chart = data["charts"]["season"]
    last_year = next(block for block in data["blocks"] if "past1" in block)
    peak = np.cumsum(last_year["day"])[np.argmax(last_year["past1"])]
    assert abs(peak - charting.day_number(date(2026, 5, 15))) <= 14
    assert chart["years"]["past1"] == "2025" and len(chart["levels"]) == 3
    assert chart["top"] > 1500


@pytest.mark.parametrize(("high95", "top"), [(130, 135.2), (3000, 138)])
def test_a_wide_band_is_cut_so_that_the_data_fill_the_chart(high95, top):
    blocks = [
        {"day": [1, 2], "observed": [9000, 100]},
        {"day": [3], "high50": [120], "high95": [high95]},
    ]
    assert charting.scaled({"blocks": blocks, "since": 2})["top"] == top


def test_the_overview_puts_many_people_before_a_handful_and_gives_rates(site):
    rows = {
        r.th.get_text(): r for r in soup(site.public / "en/index.html").select("#ranking tbody tr")
    }
    order = list(rows)
    assert order.index("BAD") < order.index("TINY") < order.index("MILD")
    last = seasonal("BAD", now=3)["new_cases"].iloc[-1]
    assert rows["BAD"].td.get_text() == "very high"
    assert float(rows["BAD"].select("td")[1]["data-value"]) == pytest.approx(last / 10)


def test_a_days_alerts_are_one_item_of_the_main_feed_and_each_one_elsewhere(site):
    first_day = [n for n in site.notes if n.kind == "level" and n.day == FIRST]
    main = [item.findtext("title") for item in items(site, "en/feed.xml")]
    assert len(first_day) > 1 and f"SARI: {len(first_day)} alerts on 18 April 2026" in main
    for note in first_day:
        assert note.title["en"] not in main
        for feed in ("alerts.xml", f"regions/{slug(note.regions[0])}/feed.xml"):
            assert note.title["en"] in [
                item.findtext("title") for item in items(site, f"en/{feed}")
            ]
    digest = soup(site.public / "notes/2026-04-18-alerts-1.html")
    assert len(digest.select(".notes a")) == len(first_day)


def test_a_note_has_its_chart_in_the_feed_and_as_the_links_preview(site):
    address = f"{BASE}en/notes/2026-05-02-2.png"
    page = soup(site.public / "en/notes/2026-05-02-2.html")
    assert page.find(property="og:image")["content"] == address
    assert any(
        f'<img src="{address}"' in i.findtext("description") for i in items(site, "en/feed.xml")
    )
    path = site.public / address.removeprefix(BASE)
    with Image.open(path) as image:
        assert image.size == (1200, 630) and path.stat().st_size < 100_000
        chart = np.asarray(image.convert("RGB"))[170:520].astype(int)
    # The forecast's blue line.
    assert (np.abs(chart - [0, 114, 178]).max(axis=-1) < 20).sum() > 100


def test_a_note_says_what_has_changed_since_the_last(site):
    text = site.text("en/notes/2026-05-02-2.html")
    assert re.search(r"The level rose in .*JUMP \(from (low|moderate) to (very )?high\)", text)
    assert "USUAL: the forecast for 16 May" in text
    assert "What has changed" not in site.text("en/notes/2026-04-18-1.html")


def test_the_record_quotes_a_fair_rival_and_charts_the_season(site):
    text = site.text("en/accuracy.html")
    assert re.search(
        "guess “(latest estimate, unchanged|usual for the season|same as last week)”", text
    )
    scores = pd.read_csv(site.public / "data/scores-issued.csv.gz").query("model_id == 'ensemble'")
    assert scores[["log_wis_vs_unchanged", "log_wis_vs_seasonal"]].notna().all(axis=None)
    assert "issued-cases-h2" in chart_data(site.public / "accuracy.html")["charts"]


def test_the_hub_opens_with_hubdata_and_holds_what_was_issued(site, tmp_path):
    export(site.folder, tmp_path, "issued")
    hub = connect_hub(tmp_path)
    rows = hub.to_table().to_pandas()
    assert set(rows["reference_date"]) == {FIRST, SECOND}
    own = rows.query("model_id == 'boletim-ensemble' and location == 'BAD' and target == 'cases'")
    stored = site.archive.forecast_round("issued", FIRST).outlooks["BAD"].quantiles["cases"]
    assert own[own["reference_date"] == FIRST]["value"].tolist() == stored.ravel().tolist()

    task_ids = hub.tasks["rounds"][0]["model_tasks"][0]["task_ids"]
    for path in tmp_path.glob("model-output/*/*"):
        table = list(csv.DictReader(path.read_text("utf-8").splitlines()))
        assert list(table[0]) == [*task_ids, "output_type", "output_type_id", "value"]
        assert path.name == f"{table[0]['reference_date']}-{path.parent.name}.csv"
        for name, values in task_ids.items():
            assert {row[name] for row in table} <= set(map(str, values["optional"]))
        about = yaml.safe_load((tmp_path / f"model-metadata/{path.parent.name}.yml").read_bytes())
        validate(
            about, json.loads((tmp_path / "hub-config/model-metadata-schema.json").read_bytes())
        )
        assert f"{about['team_abbr']}-{about['model_abbr']}" == path.parent.name

    series = connect_target_data(tmp_path, TargetType.TIME_SERIES).to_table().to_pandas()
    counts = seasonal("BAD", now=3)["new_cases"].tolist()
    assert series.query("location == 'BAD'")["observation"].tolist() == counts
    assert set(map(str, series["target_end_date"])) <= set(task_ids["target_end_date"]["optional"])
    oracle = connect_target_data(tmp_path, TargetType.ORACLE_OUTPUT).to_table().to_pandas()
    assert oracle.query("location == 'BAD'")["oracle_value"].tolist() == counts[-2:]


def test_the_hub_names_its_repository_and_a_time_zone_of_the_schemas(site, tmp_path):
    export(site.folder, tmp_path, "issued", "saude/hub")
    admin = json.loads((tmp_path / "hub-config/admin.json").read_bytes())
    assert admin["repository"] == {"host": "github", "owner": "saude", "name": "hub"}
    assert admin["timezone"] == "America/Sao_Paulo"


@pytest.fixture(scope="module")
def late(tmp_path_factory):
    """A first download of a source that is reported late, and a second source that is missing."""
    sources = (
        '[[sources]]\nname = "own"\npath = "data.csv"\nincomplete_weeks = 2\n'
        '[[sources]]\nname = "other"\npath = "absent.csv"\n'
    )
    project = Project(
        tmp_path_factory.mktemp("late"), seasonal(), sources=sources, backtest_weeks=5
    )
    job = {"publish": True, "base_url": BASE}
    (failure,) = project.run(after(2, SECOND), **job)
    assert "no such file" in failure
    return project


def test_forecasts_that_saw_whole_weeks_are_shown_but_not_quoted_as_skill(late):
    for page in ("en/accuracy.html", "en/regions/a/accuracy.html", "en/regions/a/index.html"):
        assert not re.search("The error was|held the outcome|Brier", late.text(page))
    assert "do not measure skill" in late.text("en/accuracy.html")
    assert soup(late.public / "regions/a/accuracy.html").select("table tbody tr")
    assert (pd.read_csv(late.public / "data/scores-recomputed.csv.gz")["hindsight"] == 1).all()
    assert "the count of three weeks before" in late.text("en/accuracy.html")


def test_a_sources_english_message_stays_off_the_portuguese_page(late):
    assert "no such file" in late.text("en/sources.html")
    assert "no such file" not in late.text("sources.html")
    assert "Não foi possível ler" in late.text("sources.html")


def test_a_rehearsal_is_never_out_of_date_and_has_issued_nothing(project, tmp_path):
    p = project()
    p.run(publish=True, rehearsal=True)
    page = soup(p.public / "en/index.html")
    assert "Rehearsal" in page.main.get_text() and not page.select(".stale")
    with pytest.raises(NotPublished, match="--recomputed"):
        export(p.folder, tmp_path / "hub", "issued")


def test_a_late_series_that_vanishes_is_no_good_news(project):
    table = seasonal()
    table.loc[table.index[-4:], "new_cases"] = [2, 0, 0, 0]
    estimate = table["new_cases"].where(table.index >= table.index[-6])
    bounds = {"cases_estimate_low": estimate, "cases_estimate_high": estimate + 3}
    table = table.assign(cases_estimate=estimate, icu_beds=500, **bounds)
    p = project(table, rest='disease = "dengue"\n[beds]\nicu_share = 0.1')
    p.run(SECOND, publish=True)
    assert p.archive.current()["A"][1].saturation["ensemble"] < 0.05
    assert not soup(p.public / "en/index.html").select(".risk-low")
    (card,) = cards(p, "A")
    assert card.startswith("Reports have stopped") and "ended on 11 Apr" in card
    assert "% chance" not in card and "reports stopped" in p.text("en/index.html")
    # The files get the same forecast, which does not start from the empty weeks.
    rows = pd.read_csv(p.public / "data/forecasts.csv").query("model_id == 'ensemble'")
    assert rows.query("target == 'cases' and output_type_id == 0.5")["value"].min() > 100
