"""The demo's site in real Chromium, served under /repo/ as GitHub Pages would."""

import gzip
import shutil
from datetime import UTC, date, datetime
from functools import cache

import pandas as pd
import pypdfium2
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from bot.commands.serve import serving
from bot.demo.replay import replay
from bot.report.slugs import slug
from bot.site import overview
from tests.projects import Project, epidemic, soup

TODAY = date(2026, 6, 7)
TOWN = f"regions/{slug('Porto do Ipê')}"
PAGES = [
    "index.html",
    f"{TOWN}/index.html",
    f"en/{TOWN}/accuracy.html",
    "en/accuracy.html",
    "method.html",
    "sources.html",
    "en/data.html",
    "notes/index.html",
    "notes/2026-06-05-6.html",
    "archive/index.html",
    "en/archive/2026-05-29.html",
]
DRAWN = (
    "[...document.querySelectorAll('.plot')].every(plot => plot.querySelector('svg .role-mark'))"
)
HOSTILE = "</script><b>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "")
        assert replay(folder / "repo", TODAY) == []
        # A site with more regions than its overview lists, Brazil's states among them.
        patch.setattr(overview, "MAX_LISTED", 7)
        patch.setattr(overview, "MIN_TILES", 7)
        names = ["AC", "AM", "BA", "MG", "PB", "RS", "SP", "São João", HOSTILE]
        tables = [epidemic(name, growth=0.03 - 0.007 * n, beds=400) for n, name in enumerate(names)]
        large = Project(tmp_path_factory.mktemp("large"), pd.concat(tables).assign(parent="BR"))
        large.run(publish=True, base_url="https://example.org/large/", out=folder / "large")
    shutil.copy(folder / "large/404.html", folder)
    return folder


@pytest.fixture(scope="module")
def address(folder):
    with serving(folder) as address:
        yield address


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        quiet = [
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-quic",
            "--disable-gpu",
            "--disable-software-rasterizer",
        ]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture(scope="module")
def context_for(browser):
    """Visits with the same options share a window, and so the scripts that it has compiled."""
    return cache(browser.new_context)


@pytest.fixture
def visit(context_for, address):
    """Opens a page. Any console message, failed request or other host fails the test."""
    problems, pages = [], []

    def open_page(path, width=375, now=TODAY, site="repo/", **options):
        pages.append(page := context_for(**options).new_page())
        page.set_viewport_size({"width": width, "height": 667})
        page.clock.set_fixed_time(datetime(now.year, now.month, now.day, 12, tzinfo=UTC))
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("response", lambda answer: answer.ok or problems.append(answer.url))
        page.on("request", lambda r: r.url.startswith(address + site) or problems.append(r.url))
        page.goto(address + site + path)
        if options.get("java_script_enabled", True):
            page.wait_for_function(DRAWN)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert problems == []


def serious_findings(page):
    found = Axe().run(page).response["violations"]
    return [
        (one["id"], one["nodes"][0]["html"])
        for one in found
        if one["impact"] in ("serious", "critical")
    ]


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")


@pytest.mark.parametrize("path", PAGES)
def test_on_a_phone_each_page_draws_fits_and_is_accessible(visit, path):
    page = visit(path)
    assert overflow(page) <= 0
    assert serious_findings(page) == []


@pytest.mark.parametrize(("site", "path"), [("large/", "index.html"), ("repo/", PAGES[1])])
def test_dark_mode_on_a_desktop_is_accessible_too(visit, site, path):
    page = visit(path, 1280, site=site, color_scheme="dark")
    assert serious_findings(page) == []
    assert page.locator('.plot path[stroke="#56b4e9"]').count() > 0


def test_the_demo_says_on_every_page_and_feed_that_it_is_simulated(folder):
    for path in (folder / "repo").rglob("*.html"):
        text = soup(path).main.get_text()
        assert "Dados simulados" in text or "Simulated data" in text, path
    assert (folder / "repo/feed.xml").read_text().count("<title>[Simulado] ") >= 7


def test_the_demo_shows_a_correction_an_alert_and_both_kinds_of_forecast(folder):
    repo = folder / "repo/en"
    corrected = soup(repo / "regions" / slug("Serra do Candeeiro") / "index.html").main.get_text()
    assert "corrected its total downward" in corrected
    assert "ICU alert: Porto do Ipê" in (repo / "alerts.xml").read_text()
    kinds = soup(repo / "accuracy.html").select("#issued, #recomputed")
    assert len(kinds) == 2 and all(kind.select(".bars") and kind.figure for kind in kinds)
    town = soup(repo / TOWN / "index.html")
    assert town.select(".verdict.level-very_high, .verdict.level-high") and town.select(
        ".risk-high, .risk-full"
    )


def test_the_answer_is_on_the_first_screen_and_the_page_is_light(visit, folder):
    page = visit(PAGES[1])
    last = page.locator(".verdict").last.bounding_box()
    assert page.locator(".verdict").count() == 4 and last["y"] + last["height"] < 667
    assert page.evaluate("document.body.scrollHeight") < 5 * 667
    own = page.evaluate(
        "[...document.querySelectorAll('script[src], [rel=stylesheet]')].map(e => e.src || e.href)"
    )
    files = [url.partition("/repo/")[2] for url in own if "/vega." not in url] + [PAGES[1]]
    assert sum(len(gzip.compress((folder / "repo" / f).read_bytes())) for f in files) < 150_000


def test_the_answer_and_the_tables_read_without_javascript(visit):
    page = visit(f"en/{TOWN}/index.html", java_script_enabled=False)
    expect(page.locator(".answer")).to_contain_text("In two weeks: about")
    expect(page.locator("#icu table").first).to_be_visible()
    expect(page.locator("figure").first).to_be_hidden()


@pytest.mark.parametrize("zone", ["America/Sao_Paulo", "Asia/Tokyo"])
def test_1_june_is_1_june_on_the_axis_and_in_the_tooltip_everywhere(visit, zone):
    page = visit(f"en/{TOWN}/index.html", 1280, timezone_id=zone)
    figure = page.locator("[data-chart=cases]")
    figure.scroll_into_view_if_needed()
    label = figure.locator("svg text", has_text="1 Jun").bounding_box()
    page.mouse.move(label["x"] + label["width"] / 2, label["y"] - 60)
    expect(figure.locator(".tip")).to_contain_text("1 Jun 2026\nPublished:")


def test_every_choice_of_every_chart_draws_also_on_a_log_scale(visit):
    page = visit(PAGES[1])
    figures = page.locator("figure").all()
    assert len(figures) == 9
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    for figure in figures:
        changes = [box.check for box in figure.locator("[type=checkbox]").all()]
        choices = range(1, figure.locator("option").count())
        select = figure.locator("select")
        changes += [lambda n=n, select=select: select.select_option(index=n) for n in choices]
        for change in changes:
            figure.locator(".plot svg").evaluate("svg => svg.classList.add('old')")
            change()
            expect(figure.locator(".plot svg:not(.old) .role-mark").first).to_be_attached()
        assert "NaN" not in figure.inner_html()


def test_a_chart_answers_the_keyboard_in_portuguese_and_downloads_its_data(visit):
    page = visit(PAGES[1])
    figure = page.locator("[data-chart=cases]")
    figure.locator(".plot").press("End")
    expect(figure.locator(".tip")).to_contain_text("3 de jul. de 2026\nPrevisão:")
    with page.expect_download() as download:
        figure.get_by_role("button").click()
    rows = pd.read_csv(download.value.path())
    assert download.value.suggested_filename.startswith("simulated-")
    assert (
        rows["date"].iloc[-1] == "2026-07-03" and rows["low95"].iloc[-1] < rows["high95"].iloc[-1]
    )


def test_the_season_is_drawn_over_past_ones_with_the_levels(visit):
    figure = visit(f"en/{TOWN}/index.html").locator("[data-chart=season]")
    for text in ("moderate", "very high", "2025"):
        expect(figure.locator("svg text", has_text=text).first).to_be_attached()
    figure.locator(".plot").press("End")
    expect(figure.locator(".tip")).to_contain_text("2024: ")


def test_a_link_to_a_folded_section_opens_it(visit):
    page = visit(f"{TOWN}/index.html#scenarios")
    expect(page.locator("#scenarios table")).to_be_visible()
    expect(page.locator("#rt table")).to_be_hidden()


def test_a_past_date_shows_that_forecast_over_what_happened(visit):
    figure = visit(PAGES[2]).locator("figure").nth(1)
    figure.locator("select").select_option(label="1 May 2026")
    with figure.page.expect_download() as download:
        figure.get_by_role("button").click()
    both = pd.read_csv(download.value.path()).dropna(subset=["median", "observed"])
    assert both["date"].tolist() == ["2026-05-08", "2026-05-15", "2026-05-22", "2026-05-29"]


def test_a_page_opened_70_days_after_its_build_says_it_is_stale(visit):
    expect(visit("en/method.html").locator(".stale")).to_be_hidden()
    late = visit("en/method.html", now=date(2026, 8, 14)).locator(".stale")
    expect(late).to_be_visible()
    expect(late).to_contain_text("70 days old")


def test_the_overview_sorts_maps_and_finds_regions_that_it_does_not_list(visit):
    page = visit("en/index.html", site="large/")
    assert overflow(page) <= 0 and page.locator(".tiles a").count() == 7
    page.get_by_role("button", name="Region").click()
    names = page.locator("#ranking tbody th").all_inner_texts()
    assert len(names) == 7 and names == sorted(names)
    search = page.get_by_label("Find a region")
    search.fill("script")
    expect(page.locator("#found a")).to_have_text([f"{HOSTILE} (BR)"])
    search.fill("sao joao")
    page.get_by_role("link", name="São João (BR)").click()
    expect(page.locator("h1")).to_have_text("São João")
    page.wait_for_function(DRAWN)


def test_a_hostile_name_does_not_break_its_charts(visit):
    page = visit(f"regions/{slug(HOSTILE)}/index.html", site="large/")
    assert page.locator("h1").inner_text() == HOSTILE and page.locator(".plot svg").count() == 8


def test_a_missing_page_deep_under_the_subpath_leads_home(browser, address):
    page = browser.new_page()
    assert page.goto(f"{address}large/a/b").status == 404
    page.get_by_role("link", name="Back to").click()
    assert page.url == f"{address}large/en/index.html"
    page.close()


def test_print_opens_the_tables_and_drops_the_controls(visit):
    page = visit("index.html")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("details table")).to_be_visible()
    expect(page.locator(".masthead nav")).to_be_hidden()


def test_a_note_prints_on_a_few_sheets_of_a4(visit):
    sheets = pypdfium2.PdfDocument(visit(PAGES[8]).pdf(prefer_css_page_size=True))
    assert len(sheets) <= 4 and sheets[0].get_size() == pytest.approx((595, 842), abs=1)
    assert "Dados simulados" in sheets[0].get_textpage().get_text_range()
