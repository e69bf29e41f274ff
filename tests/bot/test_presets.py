"""The presets on the real published files."""

import re
from datetime import date

import pandas as pd
import pytest
import responses

from bot import daily, settings, topics
from bot.commands import init
from bot.stages import select_sources
from bot.store.forecasts import Archive
from bot.store.ledger import Store
from tests.projects import page_text, soup

CLOCK = date(2026, 12, 1)


@pytest.fixture
def preset(tmp_path, shared):
    """Runs a preset from the archive: with its backtest, or with all its models, to save time."""

    def run(name, as_of, backtest=False, inbox=shared / "archive/inbox"):
        init.create(tmp_path, name)
        setting = "models = []" if backtest else "backtest_weeks = 0"
        text = re.sub(rf"(?m)^{setting.split()[0]} = .*", setting, init.settings_text(name))
        (tmp_path / "boletim.toml").write_text(text, "utf-8")
        assert daily.run(daily.Job(tmp_path, CLOCK, date.fromisoformat(as_of), inbox)) == []
        return tmp_path / "public"

    return run


@pytest.fixture(scope="module")
def vigilancia(tmp_path_factory, shared):
    folder = tmp_path_factory.mktemp("vigilancia")
    init.create(folder, "vigilancia")
    for path in folder.glob("topics/*/boletim.toml"):
        path.write_text(path.read_text("utf-8").replace("weeks = 26", "weeks = 0"), "utf-8")
    job = daily.Job(folder, CLOCK, date(2026, 2, 25), shared / "archive/inbox")
    assert topics.for_each(daily.run, job) == []
    return folder / "public"


def table(site, name):
    return pd.read_csv(site / f"data/{name}.csv", dtype={"region": str, "location": str})


def test_minas_covers_four_places_with_eight_scored_weeks(preset):
    site = preset("minas", "2020-07-15", backtest=True)
    last = table(site, "observations").query("date == '2020-07-15'").set_index("region")["cases"]
    assert last.to_dict() == {"BR": 1_966_748, "MG": 82_010, "3106200": 12_123, "3136702": 2_682}
    scores = pd.read_csv(site / "data/scores-recomputed.csv.gz")
    assert scores.query("model_id == 'ensemble'")["forecasts"].min() >= 8
    # The only count of beds is 91 days old by now.
    assert table(site, "saturation").empty


def test_juiz_de_fora_starts_from_the_16_of_37_beds_of_the_ufjf_note(preset):
    site = preset("minas", "2020-04-15")
    text = page_text(site / "en/regions/3136702/index.html")
    assert "16 patients for 37 beds (43%)" in text and "UFJF technical note 02" in text
    assert set(settings.MECHANISTIC) <= set(table(site, "forecasts")["model_id"])
    first = table(site, "icu_daily").query("scenario == 'current'").iloc[0]
    assert first["date"] == "2020-04-16" and 14 <= first["q0.5"] <= 18


def test_brasil_marks_rios_dump_and_does_not_take_it_for_growth(preset):
    site = preset("brasil", "2021-09-18")
    assert table(site, "forecasts")["location"].nunique() == 28
    assert re.search(
        r"18 September 2021, Cases \(\+10\d,\d{3}\): Old reports entered at once",
        page_text(site / "en/regions/rj/index.html"),
    )
    week = table(site, "forecasts").query(
        "model_id == 'ensemble' and location == 'RJ' and output_type_id == 0.5"
    )
    assert week["value"].max() < 105_000 / 3


def test_sao_paulo_warns_of_the_icus_that_filled_in_march_2021(preset):
    site = preset("sao-paulo", "2021-03-06")
    chances = table(site, "saturation").query("model_id == 'ensemble' and location != 'SP'")
    targets = (
        table(site, "scenarios").query("location == 'DRS 06 Bauru'").groupby("scenario")["target"]
    )
    assert len(chances) == 22 and chances["probability"].median() > 0.5
    assert targets.agg(set).tolist() == [{"icu", "ward", "admissions"}] * 3
    assert "ICU alert: DRS 06 Bauru" in (site / "en/alerts.xml").read_text()


def test_srag_does_not_read_late_weeks_as_a_fall(vigilancia):
    site = vigilancia / "srag"
    rows = table(site, "forecasts").query("model_id == 'ensemble' and target == 'cases'")
    assert rows["location"].nunique() == 54 and set(rows["horizon"]) == {-1, 0, 1, 2, 3, 4}
    # Belo Horizonte reports 0 for the last week, which InfoGripe estimates at 63.
    now = rows.query("location == '3106200' and horizon == 0 and output_type_id == 0.5")
    assert now["value"].item() == pytest.approx(63, rel=0.25)
    text = page_text(site / "en/regions/3106200/index.html")
    assert "the publisher's own estimate" in text and "1,185 beds" in text
    assert (
        "The level of cases is low" in text
        and "ICU: estimated demand" in text
        and "4.5 days" in text
    )
    levels = (
        table(site, "levels").query("target == 'cases' and level == 'high'").set_index("location")
    )
    assert len(levels) == 54 and levels.loc["RO", "threshold"] == 32
    assert "Ages that rose" in page_text(site / "en/regions/go/index.html")


def test_dengue_warns_belo_horizonte_though_most_cities_are_missing(preset):
    site = preset("dengue", "2024-02-10")
    assert "Dengue at a very high level: Belo Horizonte" in (site / "en/alerts.xml").read_text()
    text = page_text(site / "en/regions/3106200/index.html")
    assert "mosquitoes" in text and "isolation" not in text
    assert set(table(site, "forecasts")["target"]) == {"cases", "ward"}


def test_the_front_page_has_beds_for_srag_and_says_that_dengue_has_stopped(vigilancia):
    srag, children, dengue = soup(vigilancia / "en/places/3106200.html").select(".topics > section")
    assert "1,185 beds" in srag.get_text() and "198 beds" in children.get_text()
    assert "The data stopped on 3 January 2026" in dengue.get_text()


def test_srags_note_leads_with_high_levels_of_many_cases(vigilancia):
    note = soup(vigilancia / "srag/notes/2026-02-25-1.html")
    featured = [name.get_text().rstrip(".") for name in note.select("article p > strong")]
    assert featured[0] == "Brasil" and len(featured) == 4
    assert set(featured[1:]) <= {"Rondônia", "Acre", "Amazonas", "Manaus", "Goiás"}


def test_children_are_forecast_from_estimates_against_their_own_beds(vigilancia):
    site = vigilancia / "criancas"
    rows = table(site, "forecasts").query("model_id == 'ensemble' and target == 'cases'")
    assert set(rows["reference_date"]) == {"2026-02-21"} and rows["location"].nunique() == 54
    assert "all children's ICU beds" in page_text(site / "en/regions/mg/index.html")


def test_srag_publishes_a_city_from_the_line_list(preset, shared, tmp_path_factory):
    inbox = tmp_path_factory.mktemp("inbox")
    # The sample is Belo Horizonte's; under Juiz de Fora's code it stands in for the national file.
    sample = (shared / "archive/samples/INFLUD-belo-horizonte.csv").read_text()
    (inbox / "INFLUD22-03-04-2022.csv").write_text(sample.replace(";310620;", ";313670;"))
    for path in (shared / "archive/inbox").glob("*_serie_estimativas_*"):
        (inbox / path.name).symlink_to(path)
    text = page_text(preset("srag", "2022-04-02", inbox=inbox) / "en/regions/3136702/index.html")
    # It has the day on which each case was entered, but not the day of each outcome.
    cases, deaths = text.split(" Deaths ", 1)
    assert "from the size of past revisions" in cases and "common in surveillance" in deaths


@pytest.mark.parametrize(
    ("name", "as_of", "regions"),
    [("minas", "2020-06-02", 4), ("brasil", "2020-06-02", 28), ("sao-paulo", "2020-06-02", 23)],
)
def test_a_preset_reads_its_sources_online_with_no_key(tmp_path, shared, name, as_of, regions):
    files = {path.name: path for path in (shared / "archive/inbox").iterdir()}
    cities = shared / "archive/samples/cases-brazil-cities-time_changesOnly.csv"

    def answer(request):
        wanted = request.url.rpartition("/")[2]
        return 200, {}, (cities if "cities-time" in wanted else files[wanted]).read_bytes()

    init.create(tmp_path, name)
    day = date.fromisoformat(as_of)
    with responses.RequestsMock() as web:
        web.add_callback("GET", re.compile("https://raw.githubusercontent.com/.*"), answer)
        assert daily.scrape(daily.Job(tmp_path, CLOCK, day)) == []
    data = select_sources.load(Store(tmp_path), settings.load(tmp_path), day)
    own = data.table[data.table["region"].isin(data.published)]
    assert len(data.published) == regions and own["population"].notna().all()
    assert not Archive(Store(tmp_path)).paths
