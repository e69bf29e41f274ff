import re
import shutil
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree

import pandas as pd
import pytest

from bot import daily, topics
from bot.commands import init
from bot.exits import NotPublished
from bot.settings import load
from scrapers import InputError
from tests.projects import DAY, Project, after, epidemic, page_text, soup, tree

BASE = "https://example.org/repo/"
HOSTILE = "</script><b>"


def add_topic(root, name, table=None):
    with (root / "boletim.toml").open("a") as settings:
        settings.write(f'\n[[topics]]\nname = "{name}"\n')
    return Project(root / "topics" / name, table, rest=f'[site]\ndisease = "Febre {name}"')


def run(root, day=DAY):
    return topics.for_each(daily.run, daily.Job(root, day, base_url=BASE))


def links(feed):
    return [link.text for link in ElementTree.parse(feed).iterfind("channel/item/link")]


def assert_links_resolve(site, pages):
    for page in pages:
        for tag in soup(page).select("[href], [src]") if page.name != "404.html" else ():
            path = unquote(urlsplit(tag.get("href") or tag["src"]).path)
            assert not path or (page.parent / path).is_file(), (page.relative_to(site), path)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("topics")
    add_topic(root, "a", pd.concat([epidemic("UF"), epidemic("TOWN").assign(parent="UF")]))
    add_topic(root, "b", pd.concat([epidemic("UF", growth=-0.03), epidemic(HOSTILE)]))
    assert run(root) == []
    return root


@pytest.fixture
def root(built, tmp_path):
    return shutil.copytree(built, tmp_path / "root")


def test_each_topic_is_a_whole_site_and_the_front_page_joins_them(built):
    site = built / "public"
    for name in "ab":
        for path in ("en/index.html", "data/forecasts.csv", "regions/uf/feed.xml"):
            assert (site / name / path).is_file()
        assert (built / "topics" / name / "store/manifest.json").is_file()
    a, b = (item.get_text() for item in soup(site / "en/index.html").select(".glance li"))
    assert "Febre a" in a and "Febre b" in b and "likely to fall" in b
    assert links(site / "feed.xml") == [f"{BASE}{name}/notes/2020-06-01-1.html" for name in "ab"]
    assert HOSTILE in page_text(site / "index.html") and not soup(site / "index.html").find("b")
    assert_links_resolve(site, site.rglob("*.html"))


def test_a_place_that_a_topic_lacks_gets_the_region_around_it_by_name(built):
    assert "no data for this place, so those of UF are shown instead" in page_text(
        built / "public/en/places/town.html"
    )


def test_a_broken_topic_keeps_its_pages_and_spares_the_others(root):
    (root / "topics/a/boletim.toml").write_text("colour = 1")
    before = tree(root / "public/a")
    (failure,) = run(root, after(7))
    assert re.match(r"topic a: .*colour: no such setting", failure)
    assert tree(root / "public/a") == before
    assert "Data through 8 June 2020" in page_text(root / "public/b/en/index.html")
    front = soup(root / "public/en/index.html")
    assert "last update failed" in front.main.get_text()
    assert "%" not in front.select(".glance li")[0].get_text()
    assert f"{BASE}a/notes/2020-06-01-1.html" in links(root / "public/feed.xml")
    assert "Error:" in topics.status(root) and "== Topic b ==" in topics.status(root)


def test_with_every_topic_broken_nothing_is_published(tmp_path):
    (add_topic(tmp_path, "a").folder / "data.csv").unlink()
    with pytest.raises(NotPublished, match="no source could be read"):
        run(tmp_path)
    assert not (tmp_path / "public").exists()


def test_a_project_gains_a_topic_and_its_own_pages_and_feeds_stay(project):
    p = project()
    p.run(publish=True, base_url=BASE)
    before = tree(p.public)
    add_topic(p.folder, "b")
    assert run(p.folder) == []
    now = tree(p.public)
    assert before.keys() <= now.keys()
    assert all(now[path] == before[path] for path in before if path.endswith((".xml", ".csv")))
    assert links(p.public / "topics/feed.xml") == [
        f"{BASE}{folder}notes/2020-06-01-1.html" for folder in ("", "b/")
    ]
    assert (
        soup(p.public / "en/index.html").select_one(".front")["href"] == "../topics/en/index.html"
    )
    assert_links_resolve(p.public, p.public.rglob("*.html"))


def test_init_adds_a_topic_once_and_under_a_name_that_is_free(tmp_path):
    init.create(tmp_path, "srag")
    init.create(tmp_path, "dengue", topic="dengue")
    assert [topic.name for topic in load(tmp_path).topics] == ["dengue"]
    assert load(tmp_path / "topics/dengue").disease == "dengue"
    before = tree(tmp_path)
    for name, why in {
        "dengue": "already",
        "data": "another",
        "../x": "lower",
        "con": "Windows",
    }.items():
        with pytest.raises(InputError, match=why):
            init.create(tmp_path, "dengue", topic=name)
    assert tree(tmp_path) == before
