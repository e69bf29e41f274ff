"""One site of awkward regions, built once and read as a visitor, a feed reader and an analyst."""

import csv
import gzip
import re
from email.utils import parsedate_to_datetime
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree

import altair as alt
import pandas as pd
import pytest

from bot import daily
from bot.report.language import Words
from bot.report.slugs import slug
from bot.settings import Site
from bot.site import charts, downloads
from scrapers import InputError
from tests.projects import CLOCK, DAY, Project, after, chart_data, epidemic, page_text, soup, tree

HOSTILE = ["</script><b>", "../x", "=1+1"]
BASE = "https://example.org/repo/"
FIGURES = """
[[figures]]
region = "OLD"
date = 2020-01-10
icu_beds = 500
source = "An old census"
[[figures]]
region = "OVER"
date = 2020-05-20
icu_beds = 100
source = "The bed census"
[[figures]]
region = "SHARED"
date = 2020-05-20
icu_beds = 100
icu_other = 70
source = "The bed census"
scope = "all adult beds"
"""


def steady(region, patients):
    return epidemic(region, growth=0).assign(icu=patients)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    long = epidemic("LONG", days=6000, growth=0)
    tables = [
        epidemic("UP", growth=0.03, level=20, beds=110),
        epidemic("DOWN", growth=-0.03, level=9000, beds=2000),
        epidemic("NEW", beds=900).iloc[104:],
        epidemic("ZERO", level=0),
        long.assign(date=long["date"] - pd.Timedelta(days=5880)),
        steady("OLD", 40),
        steady("OVER", 150),
        steady("SHARED", 35),
        *(epidemic(name) for name in HOSTILE),
    ]
    project = Project(tmp_path_factory.mktemp("site"), pd.concat(tables), backtest_weeks=2)
    project.add_settings(FIGURES)
    project.run()
    assert project.run(after(14), publish=True, base_url=BASE) == []
    return project


def region(site, name, page="index.html"):
    return site.text(f"en/regions/{slug(name)}/{page}")


def feeds(site):
    return sorted(site.public.rglob("*.xml"))


def test_the_first_screen_says_whether_it_rises_or_falls(site):
    assert re.search("cases is (very )?likely to rise", region(site, "UP"))
    assert re.search("cases is (very )?likely to fall", region(site, "DOWN"))
    assert "too few cases to show a trend" in region(site, "ZERO")


def test_patients_above_the_beds_on_record_cite_that_record(site):
    text = region(site, "OVER")
    assert "already above recorded capacity" in text
    assert "Capacity: 100 beds on 20 May 2020. Source: The bed census." in text


def test_other_patients_count_toward_saturation_and_the_page_says_which_beds(site):
    text = region(site, "SHARED")
    assert "35 patients, and 70 with other illnesses, for 100 beds (105%)" in text
    assert "Beds counted: all adult beds." in text


def test_unknown_or_old_capacity_claims_nothing_and_says_how_to_supply_it(site):
    assert "The last count of beds is from 10 January 2020" in region(site, "OLD")
    assert "estimated from cases" in region(site, "LONG")
    for name in ("OLD", "LONG"):
        assert "How to supply the beds" in region(site, name)
        assert not re.search(r"Chance of (reaching \d+%|filling)", region(site, name))


def test_three_days_of_data_say_so(site):
    assert "too little data to forecast" in region(site, "NEW")
    assert "Last reported: 115 patients in ICU on 15 June 2020" in region(site, "NEW")
    assert not soup(site.public / "regions/new/index.html").select("#cases figure")


def test_no_page_has_a_gap_in_a_sentence(site):
    for page in site.public.rglob("*.html"):
        assert not re.search(r"\b(nan|NaN|None(?! has|\.)|inf|NaT)\b|[{}]|\(\)", page_text(page)), (
            page
        )


def test_the_overview_ranks_by_icu_risk_then_growth(site):
    names = [
        cell.get_text() for cell in soup(site.public / "index.html").select("#ranking tbody th")
    ]
    assert set(names[:3]) == {"OVER", "SHARED", "UP"}
    assert names.index("LONG") < names.index("DOWN")


def test_hostile_names_stay_text_in_pages_file_names_feeds_and_downloads(site):
    for name in HOSTILE:
        page = soup(site.public / "regions" / slug(name) / "index.html")
        assert page.h1.get_text() == name and not page.h1.find("b")
        feed = ElementTree.parse(site.public / "regions" / slug(name) / "feed.xml")
        assert feed.findtext("channel/title").endswith(name)
    assert len(list((site.public / "regions").iterdir())) == 11
    for path in (site.public / "data").rglob("*.csv*"):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        cells = {cell for row in csv.reader(content.decode().splitlines()) for cell in row}
        assert "=1+1" not in cells, path
    assert "'=1+1" in (site.public / "data/forecasts.csv").read_text()


def test_every_link_is_relative_and_resolves(site):
    for page in site.public.rglob("*.html"):
        for tag in soup(page).select("[href], [src]") if page.name != "404.html" else ():
            link = urlsplit(tag.get("href") or tag["src"])
            target = page.parent / unquote(link.path) if link.path else page
            assert not link.netloc and not link.path.startswith("/"), (page, link)
            assert target.is_file(), (page, link)
            assert not link.fragment or f'id="{link.fragment}"' in target.read_text(), (page, link)


def test_sixteen_years_of_history_keep_a_page_light(site):
    page = site.public / "regions/long/index.html"
    assert max(len(block["day"]) for block in chart_data(page)["blocks"]) < 400
    assert len(gzip.compress(page.read_bytes())) < 30_000


def test_feeds_follow_the_rules_of_rss_2(site):
    assert len(feeds(site)) == 2 * (2 + 11)
    for path in feeds(site):
        root = ElementTree.parse(path).getroot()
        (channel,) = root
        own = channel.find("{http://www.w3.org/2005/Atom}link")
        assert (root.tag, root.get("version"), own.get("rel")) == ("rss", "2.0", "self")
        assert own.get("href") == BASE + path.relative_to(site.public).as_posix()
        assert all(channel.findtext(name) for name in ("title", "link", "description", "language"))
        items = channel.findall("item")
        assert len({item.findtext("guid") for item in items}) == len(items)
        for item in items:
            stamp = item.findtext("pubDate")
            assert re.fullmatch(r"Mon, \d\d Jun 2020 12:00:00 GMT", stamp)
            assert parsedate_to_datetime(stamp).date() in (DAY, after(14))
            assert item.findtext("title") and item.findtext("description")
            assert (site.public / item.findtext("link").removeprefix(BASE)).is_file()


def test_each_feed_holds_what_it_promises(site):
    def titles(path):
        return [
            t.text for t in ElementTree.parse(site.public / path).iterfind("channel/item/title")
        ]

    others = [title for title in titles("en/alerts.xml") if not title.startswith("ICU alert")]
    assert all(re.fullmatch(r"COVID-19 .* level: LONG", title) for title in others)
    assert "ICU alert: OVER" in titles("en/alerts.xml")
    assert sum(title.startswith("Nota técnica") for title in titles("feed.xml")) == 2
    assert len(titles("regions/over/feed.xml")) == 3
    assert all("OVER" in title for title in titles("regions/over/feed.xml"))


def test_issued_and_recomputed_forecasts_are_scored_apart(site):
    issued, recomputed = soup(site.public / "en/regions/up/accuracy.html").select("section")
    outcome = epidemic("UP", growth=0.03, level=20)["cases"].diff(7)[92 + 14]
    assert issued.h2.get_text() == "Forecasts issued at the time"
    assert [row.th.get_text() for row in issued.select("table")[1].select("tbody tr")] == ["15 Jun"]
    assert issued.select("table")[1].select("td")[1].get_text() == f"{outcome:,.0f}"
    assert "15 Jun" not in [cell.get_text() for cell in recomputed.select("tbody th")]
    assert "this flatters them" in site.text("en/accuracy.html")


def test_downloads_hold_the_latest_date_and_each_past_day_has_an_address(site):
    forecasts = pd.read_csv(site.public / "data/forecasts.csv")
    scenarios = pd.read_csv(site.public / "data/scenarios.csv")
    assert set(forecasts["reference_date"]) == {"2020-06-15"}
    assert list(scenarios) == [*forecasts, "scenario"]
    assert "Forecast issued for 1 June 2020" in site.text("en/archive/2020-06-01.html")
    past = pd.read_csv(site.public / "data/history/2020-06-01-issued.csv.gz")
    stored = site.archive.forecast_round("issued", DAY).outlooks["UP"].quantiles["cases"]
    row = past.query("model_id == 'ensemble' and location == 'UP' and target == 'cases'")
    assert row.iloc[:, -23:].to_numpy().tolist() == stored.tolist()


def test_building_again_changes_nothing_and_a_new_address_keeps_guids_and_dates(site, tmp_path):
    def build(base_url):
        daily.build(daily.Job(site.folder, CLOCK, base_url=base_url, out=tmp_path))

    def identities(folder):
        return re.findall("<(?:guid|pubDate).*", (folder / "feed.xml").read_text())

    build(BASE)
    assert tree(tmp_path) == tree(site.public)
    build("https://elsewhere.test")
    assert identities(tmp_path) == identities(site.public)
    assert "<link>https://elsewhere.test/notes/" in (tmp_path / "feed.xml").read_text()
    assert "elsewhere.test" in (tmp_path / "archive/2020-06-01.html").read_text()


def test_past_forecasts_are_carried_over_and_equal_a_fresh_build(project, tmp_path, monkeypatch):
    p = project()
    p.run(publish=True)
    written, real = [], downloads.write_history
    monkeypatch.setattr(
        downloads, "write_history", lambda f, e: (written.append(e.reference_date), real(f, e))
    )
    p.run(after(1), publish=True)
    assert written == [after(1)]
    daily.build(daily.Job(p.folder, CLOCK, out=tmp_path / "fresh"))
    assert tree(p.public) == tree(tmp_path / "fresh")


def test_an_operator_names_the_site_and_overrides_a_template(project):
    p = project(rest='[site]\ntitle = "Meu <b>site"\ndisease = "Dengue"\norganisation = "SMS"')
    (p.folder / "templates").mkdir()
    override = p.folder / "templates/method.html"
    override.write_text('{% extends "built-in/method.html" %}{% block content %}Ours{% endblock %}')
    p.run(publish=True)
    page = soup(p.public / "index.html")
    assert page.title.string == "Dengue: panorama · Meu <b>site"
    assert "SMS" in page.footer.get_text()
    assert p.text("method.html").endswith("Ours")

    before = tree(p.public)
    override.write_text("{% if %}")
    with pytest.raises(InputError, match=r"method\.html, line 1"):
        p.run(after(1), publish=True)
    assert tree(p.public) == before


def test_chart_specifications_are_valid_vega_lite(tmp_path):
    specs = charts.specs(Words("pt", Site(), tmp_path))
    for spec in specs.values():
        alt.LayerChart.validate(spec)
    assert specs["timeline"]["config"]["locale"]["time"]["shortMonths"][1] == "fev"
