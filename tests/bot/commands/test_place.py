import io
import sys
from datetime import date

import pytest
import responses

from bot.commands import place
from bot.settings import load
from scrapers import InputError
from scrapers.publishers.regioes_de_saude import ADDRESS
from scrapers.values import places
from tests import states
from tests.states import CAPITAL, COAST, NORTH, TINY, TOWNS


@pytest.fixture(scope="module")
def inbox(tmp_path_factory):
    return states.inbox(tmp_path_factory.mktemp("inbox"), towns=())


@pytest.fixture(scope="module")
def geography(inbox):
    return place.read_geography(inbox, states.DAY)


def topic(folder, name):
    return load(folder / "topics" / name)


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        *((text, "3169901") for text in ("Ubá", " UBA ", "uba, mg", "Ubá - MG", "Ubá/MG")),
        *((text, "3169901") for text in ("Ubá (MG)", "Ubá, Minas Gerais", "3169901", "316990")),
        *((text, "MG") for text in ("mg", "minas gerais", "31")),
        ("sao joao", TOWNS[2]),
        ("Cedro, AP", TOWNS[9]),
        ("Amapá, AP", TOWNS[12]),
        *((text, "DF") for text in ("Brasília", "5300108", "Distrito Federal")),
    ],
)
def test_a_place_is_found_however_it_is_typed(geography, typed, found):
    assert place.find(typed, geography) == found


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("Cedro", ['"Cedro, AP"', '"Cedro, MG"']),
        ("amapa", ['"Amapá, AP"', "AP (the state of Amapá)"]),
        ("Jequitba", ['did you mean:\n  "Jequitibá, AP"']),
        ("Ubá, AP", ['did you mean:\n  "Ubá, MG"']),
        ("Minas", ["MG (the state of Minas Gerais)"]),
        ("Brasil", ["--preset vigilancia"]),
        *((text, ["give a town's name"]) for text in ("", "3169902", "319999", "zzzz")),
    ],
)
def test_an_unclear_name_lists_the_choices_and_creates_nothing(
    invoke, tmp_path, inbox, typed, said
):
    status, _, messages = invoke("init", tmp_path / "p", "--place", typed, "--inbox", inbox)
    assert status == 2 and not (tmp_path / "p").exists()
    assert [text for text in said if text not in messages] == []


def test_a_towns_site_has_its_neighbours_and_for_srag_the_wider_regions(invoke, tmp_path, inbox):
    with responses.RequestsMock():
        assert invoke("init", tmp_path, "--place", "ipe", "--inbox", inbox)[0] == 0
    dengue = topic(tmp_path, "dengue")
    assert dengue.regions[:2] == (TINY, NORTH) and set(dengue.regions) == {NORTH, *TOWNS[:6]}
    assert not dengue.forecast.lean and dengue.forecast.country == "BR-AP"
    for settings in (topic(tmp_path, "srag"), topic(tmp_path, "criancas"), load(tmp_path)):
        assert settings.regions == (*dengue.regions, COAST, "AP")
    assert load(tmp_path).site.title["pt"] == "Vigilância: Ipê"


def test_a_states_site_has_every_level_and_keeps_its_towns_lean(invoke, tmp_path):
    with responses.RequestsMock() as web:
        web.get(ADDRESS, body=states.zipped())
        assert invoke("init", tmp_path, "--place", "AP")[0] == 0
    for name in ("srag", "criancas", "dengue"):
        settings = topic(tmp_path, name)
        assert settings.regions[0] == "AP" and len(settings.regions) == 1 + 2 + 3 + 16
        assert set(filter(settings.forecast.is_lean, settings.regions)) == set(TOWNS)


def test_a_name_from_the_table_stays_text_in_the_settings(invoke, tmp_path):
    name = 'Ipê "x" \\ ] # {{ 1 }}'
    table = states.TABLE.replace("Ipê", '"' + name.replace('"', '""') + '"')
    (tmp_path / "macroregiao_de_saude.csv").write_text(table, "utf-8")
    assert invoke("init", tmp_path / "p", "--place", TINY, "--inbox", tmp_path)[0] == 0
    assert load(tmp_path / "p").site.title["en"] == f"Surveillance: {name}"


def test_at_a_terminal_a_bare_init_asks_until_it_is_told(invoke, tmp_path, inbox, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("Cedro\nmacapa\n"))
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    status, _, messages = invoke("init", tmp_path, "--inbox", inbox)
    assert status == 0 and '"Cedro, MG"' in messages and load(tmp_path).regions[0] == CAPITAL


def test_in_a_script_a_bare_init_keeps_its_default(invoke, tmp_path):
    assert invoke("init", tmp_path)[0] == 0
    assert "ses-mg" in {source.name for source in load(tmp_path).sources}


@pytest.mark.parametrize(
    "flags", [("--place", "AP", "--preset", "minas"), ("--place", "AP", "--topic", "x"), ()]
)
def test_flags_that_do_not_go_together_are_refused(invoke, tmp_path, inbox, flags):
    assert invoke("init", tmp_path / "p", "--inbox", inbox, *flags)[0] == 2
    assert not (tmp_path / "p").exists()


def test_without_the_table_init_says_which_file_it_needs(tmp_path):
    with pytest.raises(InputError, match="no file named macroregiao_de_saude"):
        place.read_geography(tmp_path, states.DAY)


def test_real_namesakes_are_told_apart_by_their_state(shared):
    geography = place.read_geography(shared / "archive/inbox", date(2026, 1, 1))
    with pytest.raises(InputError, match=r'2 places(.|\n)*"São Paulo, SP"(.|\n)*SP \(the state'):
        place.find("sao paulo", geography)
    for town in ("3550308", "2201903", "1100015", "3515103", "2400208"):
        assert place.find(f"{geography.names[town]}, {places.parent(town)}", geography) == town
    assert len(place.plan("MG", geography).regions) == 1 + 16 + 89 + 853
