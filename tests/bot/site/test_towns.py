"""The site of an invented state: its pages, map, feeds and what it keeps."""

import gzip
import json
import re
import shutil
from datetime import timedelta
from itertools import combinations
from xml.etree import ElementTree

import altair as alt
import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from bot import daily, topics
from bot.commands import place
from bot.commands.serve import serving
from bot.report.slugs import slug
from bot.settings import load
from bot.site import front, outlines, town_map
from bot.stages.forecast import apply_retention
from bot.store.forecasts import Archive
from bot.store.ledger import Store
from scrapers import read_file
from tests import states
from tests.projects import CLOCK, Project, page_text, soup
from tests.states import CAPITAL, COAST, DAY, NORTH, SOUTH, SOUTHERN, TINY, TOWNS, WEST, WESTERN

LATER = CLOCK.replace(year=2027)
# Beds for adults and for children. Ipê has no hospital, and the South no ICU for children.
BEDS = "COMP;UF;CO_IBGE;CNES;UTI_ADULTO_EXIST;UTI_PEDIATRICO_EXIST\n" + "".join(
    f"202603;AP;{town[:6]};{number};{beds}\n"
    for number, (town, beds) in enumerate(
        {CAPITAL: "40;12", TOWNS[2]: "0;0", SOUTHERN: "10;0", WESTERN: "8;5"}.items()
    )
)


def with_patients(inbox):
    """A table by town stands in for the line list, with its ICU patients where the beds are."""
    table = pd.concat(states.counts(town).tail(30) for town in TOWNS).drop(columns="population")
    table["icu"] = table["region"].map({CAPITAL: 7, WESTERN: 2}).fillna(0)
    table.to_csv(inbox / "patients.csv", index=False)
    (inbox / "Leitos_2026.csv").write_text(BEDS)
    return inbox


def made(folder, name, inbox):
    place.start(folder, name, inbox, DAY, input)
    own = '[[sources]]\nname = "own"\ntitle = "Lista"\nfiles = "patients.csv"\n\n'
    for file in folder.glob("topics/*/boletim.toml"):
        text = file.read_text("utf-8").replace("backtest_weeks = 26", "backtest_weeks = 2")
        text = re.sub(r'\[\[sources\]\]\nname = "infogripe(-criancas)?"\n', own, text)
        file.write_text(text, "utf-8")
    return topics.for_each(daily.run, daily.Job(folder, LATER, DAY, inbox))


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    folder = tmp_path_factory.mktemp("state")
    inbox = with_patients(states.inbox(tmp_path_factory.mktemp("inbox"), shapes=TOWNS[:-1]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(front, "MAX_PLACES", 8)
        assert made(folder, "AP", inbox) == []
    return folder


def page(state, topic, region):
    return state / "public" / topic / "en/regions" / slug(region) / "index.html"


def headings(path):
    return [heading.text for heading in soup(path).select(".verdict h2")]


def items(path):
    found = ElementTree.parse(path).iter("item")
    return [{part.tag: part.text for part in item} for item in found]


def test_a_region_is_the_sum_of_its_towns_and_its_page_says_so(state):
    table = pd.read_csv(state / "public/dengue/data/observations.csv", dtype={"region": str})
    last = table[table["date"] == str(DAY)].set_index("region")["new_cases"]
    for region, towns in ((NORTH, TOWNS[:6]), (COAST, TOWNS[:12]), ("AP", TOWNS)):
        assert last[region] == sum(states.counts(town)["new_cases"].iloc[-1] for town in towns)
    text = page_text(page(state, "dengue", NORTH))
    assert "Macapá health region Litoral macroregion" in text
    assert "Cases (InfoDengue, the sum of 6 municipalities). It counts notified cases" in text


def test_a_town_with_few_cases_leads_with_its_region_and_keeps_its_own_in_the_file(state):
    few, *borrowed = headings(page(state, "dengue", TINY))
    assert few == "Too few cases for a useful forecast"
    own = headings(page(state, "dengue", NORTH))
    assert borrowed == [f"Macapá health region · {heading}" for heading in own]
    assert few not in headings(page(state, "dengue", CAPITAL))
    forecasts = pd.read_csv(state / "public/dengue/data/forecasts.csv", dtype={"location": str})
    assert forecasts.query("location == @TINY and target == 'cases'")["value"].median() < 3
    (item,) = items(page(state, "dengue", TINY).with_name("feed.xml"))
    assert few in item["title"] and borrowed[0] in item["description"]


@pytest.mark.parametrize(
    ("topic", "region", "why", "lender", "beds"),
    [
        ("srag", TINY, "Ipê has no ICU beds", "Macapá health region", 40),
        ("srag", TOWNS[2], "São João has no ICU beds", "Macapá health region", 40),
        ("srag", TOWNS[7], "Buriti has no ICU beds", "Sul health region", 10),
        ("criancas", TOWNS[7], "Buriti has no children's ICU", "Litoral macroregion", 12),
        ("criancas", SOUTH, "Sul health region has no children's ICU", "Litoral macroregion", 12),
        ("criancas", TOWNS[13], "Angico has no children's ICU", "Oeste health region", 5),
    ],
)
def test_beds_follow_the_hospitals(state, topic, region, why, lender, beds):
    document = soup(page(state, topic, region))
    card = document.select(".verdict")[-1]
    assert card.h2.text.startswith(f"{lender} · ") and card.p.text.startswith(why)
    (section,) = document.select("#icu")
    assert section.h2.text == f"ICU: {lender}" and f"{beds} beds" in section.text


def test_a_town_with_an_icu_shows_its_own(state):
    document = soup(page(state, "criancas", CAPITAL))
    assert (
        document.select_one("#icu h2").text == "ICU"
        and "·" not in document.select_one(".answer").text
    )


def test_the_main_feed_reports_by_health_region_and_a_town_has_its_own(state):
    site = state / "public/dengue/en"
    digest, note = items(site / "feed.xml")
    assert "Oeste health region" in note["description"] and "Angico" not in note["description"]
    (towns,) = re.findall(r"Oeste health region:</strong> (.*?)\.", digest["description"])
    assert set(re.split(", | and ", towns)) == {"Amapá (city)", "Angico", "Pequi", "Umbu"}
    # The state, its health regions, and the macroregion that is more than one of those.
    assert len(items(site / "alerts.xml")) == 1 + 3 + 1
    counts = page_text(site / "index.html")
    assert "3 health regions. At a high or very high level: 3 of 3." in counts
    assert "16 municipalities. At a high or very high level: 15 of 1" in counts
    own = items(page(state, "dengue", TOWNS[13]).with_name("feed.xml"))
    assert [item["title"].endswith("very high level: Angico") for item in own].count(True) == 1
    assert {item["link"].split("/", 3)[3] for item in own} == {
        f"dengue/en/regions/{TOWNS[13]}/index.html"
    }
    assert not list(site.glob(f"notes/*{TOWNS[13]}*"))


def test_towns_recompute_no_past_date_and_keep_nine_weeks_while_regions_keep_all(state, tmp_path):
    folder = shutil.copytree(state / "topics/dengue", tmp_path / "copy")
    store = Store(folder)
    past = {e.reference_date: set(e.outlooks) for e in Archive(store).rounds()}
    regions = {"AP", COAST, "macro-1602", NORTH, SOUTH, WEST}
    assert past == {DAY: {*regions, *TOWNS}} | {DAY - timedelta(n): regions for n in (7, 14)}
    current = store.state("current")["files"]
    for weeks in (9, 10):
        day = str(DAY - timedelta(weeks=weeks))
        store.commit({path.replace(str(DAY), day): store.read(path) for path in current})
    apply_retention(store, load(folder))
    kept = {e.reference_date: set(e.outlooks) for e in Archive(store).rounds()}
    assert (
        kept[DAY - timedelta(weeks=9)] == past[DAY] and kept[DAY - timedelta(weeks=10)] == regions
    )


def test_history_days_takes_old_forecasts_and_notes_off_the_site_but_not_the_store(tmp_path):
    p = Project(tmp_path, states.counts(CAPITAL), rest="[site]\nhistory_days = 40")
    old, new = DAY - timedelta(weeks=6), DAY
    for day in (old, new):
        p.run(day, publish=True)
    shown = {path.name[:10] for path in p.public.glob("*/2026-*.html")}
    assert shown == {str(new)} and {note.day for note in p.notes} == {old, new}
    assert [edition.reference_date for edition in p.archive.rounds()] == [old, new]


def test_without_borders_or_one_town_the_table_stands_alone_and_the_gap_is_named(tmp_path):
    inbox = states.inbox(tmp_path / "inbox", towns=TOWNS[:5], shapes=())
    (inbox / "patients.csv").write_text(
        states.counts(CAPITAL).assign(region="AP").to_csv(index=False)
    )
    assert made(tmp_path / "p", "Macapá", inbox) == []
    overview = tmp_path / "p/public/dengue/en/index.html"
    assert not soup(overview).select("#town-map") and len(soup(overview).select("#ranking tr")) == 6
    assert "no total for Macapá health region: data are lacking for Vila <b>." in page_text(
        overview
    )
    # The respiratory topics have only the state, which stands in on the town's front page.
    opening = soup(tmp_path / "p/public/en/index.html")
    assert opening.h1.text == "Macapá" and "Amapá" in opening.select_one(".glance li").text


def test_neighbours_still_meet_and_a_speck_of_a_town_is_still_drawn():
    shapes = {
        "a": "MULTIPOLYGON(((0 0,1 0,1 1,0 1,0 0)),((9 9,9.1 9,9.1 9.1,9 9)))",
        "b": "MULTIPOLYGON(((1 0,1 1,2 1,2 0,1 0)))",
        "c": "MULTIPOLYGON(((1 1,1.00001 1,1 0.99999,1 1)))",
    }
    assert json.loads(outlines.packed(shapes)) == {
        "a": [[0, 700, 700, 0, 0, -700, -700, 0, 0, 700]],
        "b": [[700, 700, 0, -700, 700, 0, 0, 700, -700, 0]],
        "c": [[700, -1, 1, 1, -1, 1, -1, -1, 1, -1]],
    }


@pytest.mark.parametrize("measure", town_map.COLOURS)
def test_the_maps_specification_is_valid_vega_lite(measure):
    alt.LayerChart.validate(town_map.spec(measure))
    assert town_map.spec(measure)["layer"][0]["encoding"]["fill"]["field"] == measure


def test_minas_gerais_fits_in_the_budget(shared):
    table = read_file(shared / "archive/inbox/malha-31.json", "ibge-malhas")
    text = outlines.packed(dict(zip(table["region"], table["border"], strict=True)))
    assert len(json.loads(text)) == 853 and len(gzip.compress(text.encode())) < 100_000


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISIONS = {
    "normal": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]


@pytest.mark.parametrize("vision", VISIONS)
def test_any_two_colours_of_a_legend_differ_clearly_for_colour_blind_readers(vision):
    def lab(colour):
        linear = (np.array(list(bytes.fromhex(colour[1:]))) / 255) ** 2.2
        x, y, z = np.cbrt(TO_XYZ @ np.clip(VISIONS[vision] @ linear, 0, 1))
        return np.array([116 * y, 500 * (x - y), 200 * (y - z)])

    for colours in town_map.COLOURS.values():
        assert min(np.linalg.norm(lab(a) - lab(b)) for a, b in combinations(colours, 2)) > 20


@pytest.fixture
def phone(state, chromium):
    """Any console message or request to another host fails the test."""
    problems = []
    with serving(state / "public") as address, sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        size = {"width": 360, "height": 700}
        tab = browser.new_page(viewport=size, has_touch=True, base_url=address)
        tab.on("console", lambda message: problems.append(message.text))
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.on("request", lambda r: r.url.startswith(address) or problems.append(r.url))
        yield tab
        browser.close()
    assert problems == []


def serious(tab):
    found = Axe().run(tab).response["violations"]
    return [one["id"] for one in found if one["impact"] in ("serious", "critical")]


def test_on_a_phone_the_map_switches_its_colours_and_a_tap_opens_the_town(phone):
    phone.goto("dengue/en/index.html")
    shapes = phone.locator("#town-map .towns_marks path")
    expect(shapes).to_have_count(15)
    expect(phone.locator("#town-map")).to_contain_text("With no outline on the map: Umbu.")
    assert phone.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0
    assert serious(phone) == []
    towns = json.loads(phone.locator("#map-data").text_content())["towns"]
    at = list(towns).index(CAPITAL)
    expect(shapes.nth(at)).to_have_attribute("fill", town_map.COLOURS["level"][-1])
    phone.get_by_label("Change in 2 weeks", exact=True).check()
    colour = town_map.COLOURS["change"][towns[CAPITAL]["change"]]
    expect(shapes.nth(at)).to_have_attribute("fill", colour)
    assert towns[TINY]["tip"][-1].startswith("Macapá health region · Change in 2 weeks")
    # The capital is the square in the north-west, whichever way its ring runs.
    phone.locator("#town-map .plot").tap(position={"x": 20, "y": 20})
    phone.wait_for_url(f"**/dengue/en/regions/{CAPITAL}/index.html")


def test_the_front_page_finds_a_town_that_its_table_lacks(phone):
    phone.goto("en/index.html")
    assert "Ipê" not in phone.locator("#ranking").text_content()
    phone.locator("#search").fill("ipe")
    phone.get_by_role("link", name="Ipê (Macapá health region)").tap()
    expect(phone.locator("h1")).to_have_text("Ipê")
    phone.goto(f"criancas/en/regions/{TINY}/index.html")
    expect(phone.locator(".plot:visible svg")).to_have_count(phone.locator(".plot:visible").count())
    assert serious(phone) == []
