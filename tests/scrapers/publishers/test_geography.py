"""The table of health regions, IBGE's borders, and the towns that have no hospital."""

import json

import pytest

from scrapers import InputError, read_file
from scrapers.values.place_names import Speller
from tests import states
from tests.states import CAPITAL, COAST, NORTH, TABLE, TINY


def described(table, *regions):
    rows = table.set_index("region").loc[list(regions), ["name", "parent", "population"]]
    return rows.to_numpy().tolist()


def test_each_town_lies_in_a_health_region_a_macroregion_and_a_state(saved):
    table = read_file(saved(states.zipped(), "regions.zip"))
    assert described(table, "1600311", NORTH, COAST, "AP") == [
        ["Ipê", "saude-16001", 15_000],
        ["Macapá", "macro-1601", 81_000],
        ["Litoral", "AP", 126_000],
        ["Amapá", "BR", 136_000],
    ]


def test_a_name_in_capitals_after_its_state_is_read_as_the_name(saved):
    table = read_file(saved(TABLE.replace("Pedra Lisa", "AP - PEDRA DA ONCA D'OESTE")))
    assert "Pedra da Onca D'Oeste" in set(table["name"])


def test_a_region_with_a_town_of_unknown_size_has_no_population(saved):
    table = read_file(saved(TABLE.replace("Ipê;15000", "Ipê;"))).set_index("region")
    assert table["population"].isna()[[TINY, NORTH, "saude-16002"]].tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("AP;1601;LITORAL;16002;SUL;160031;Ipê;15000", "line 18.*listed twice"),
        ("AP;1602;INTERIOR;16002;SUL;160099;Nova;1", "line 18.*two macroregions"),
        ("PA;1601;LITORAL;16002;SUL;150099;Nova;1", "line 18.*two states"),
        ("AP;1601;LITORAL;;SUL;160099;Nova;1", "line 18.*cod_regiao_de_saude"),
        ("AP;1601;LITORAL;16002;SUL;160000;Ignorado;1", "not an IBGE municipality code"),
    ],
)
def test_one_bad_row_refuses_the_table_since_a_sum_would_lack_its_town(saved, row, message):
    with pytest.raises(InputError, match=message):
        read_file(saved(f"{TABLE}{row}\n"))


@pytest.mark.parametrize(
    ("published", "written"),
    [
        ("UBA", "Ubá"),
        ("ALEM PARAIBA/UBA", "Além Paraíba/Ubá"),
        ("2A REGIAO DE SAUDE - UBA", "2ª Região de Saúde - Ubá"),
        ("CENTRAL DO DRS II", "Central do DRS II"),
        ("VALE DO PARAIBA", "Vale do Paraíba"),
        ("Alto do RIO", "Alto do RIO"),
    ],
)
def test_a_name_in_capitals_gets_its_accents_back(published, written):
    assert Speller(["Ubá", "Além Paraíba"]).written(published) == written


def test_borders_are_asked_for_by_state_and_kept_for_the_listed_towns(web, run):
    web.get(
        "https://servicodados.ibge.gov.br/api/v3/malhas/estados/16"
        "?formato=application/vnd.geo%2Bjson&qualidade=minima&intrarregiao=municipio",
        body=states.borders(),
    )
    assert run('name = "ibge-malhas"', regions={TINY, NORTH, "AP"}) == [
        '2000-01-01,1600311,"MULTIPOLYGON(((-51.5 2.0,-51.0 2.0,-51.0 1.5,-51.5 1.5,-51.5 2.0)))"'
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"properties": {"id": CAPITAL}}, "feature 2: it needs the property codarea"),
        ({"properties": {"codarea": "16"}}, "intrarregiao=municipio"),
        ({"properties": {"codarea": CAPITAL}}, "already has a shape"),
        ({"geometry": {"type": "Point", "coordinates": [1, 2]}}, "no polygon"),
        ({"geometry": {"type": "Polygon", "coordinates": [[[7e5, 8e6]] * 4]}}, "not degrees"),
        ({"geometry": None}, "feature 2"),
    ],
)
def test_borders_that_cannot_be_drawn_are_refused_by_their_feature(saved, change, message):
    content = json.loads(states.borders())
    content["features"][1] |= change
    with pytest.raises(InputError, match=message):
        read_file(saved(json.dumps(content), "malha-16.json"), "ibge-malhas")


def test_a_town_that_the_register_lacks_has_no_beds_only_if_its_state_is_there(run, saved):
    saved("COMP;UF;CO_IBGE;CNES;UTI_ADULTO_EXIST\n202601;AP;160030;1;20\n", "Leitos_2026.csv")
    table = run.table('name = "cnes"\npath = "Leitos_2026.csv"', regions={CAPITAL, TINY, "3169901"})
    assert dict(zip(table["region"], table["icu_beds"], strict=True)) == {CAPITAL: 20, TINY: 0}


def test_the_reconstructions(shared):
    inbox = shared / "archive/inbox"
    table = read_file(inbox / "macroregiao_de_saude_csv.zip")
    assert described(table, "3136702") == [["Juiz de Fora", "saude-31097", 557_777]]
    assert (table["parent"] == "saude-31097").sum() == 12
    assert table["region"].str.startswith("saude-").sum() == 433
    assert len(read_file(inbox / "malha-31.json", "ibge-malhas")) == 853
