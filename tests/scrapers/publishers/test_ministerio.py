import pytest

from scrapers import InputError, read_file
from scrapers.publishers.ministerio import PORTAL

FILE = """regiao;estado;municipio;coduf;codmun;data;casosAcumulado;obitosAcumulado
Brasil;;;76;;2020-05-01;90;9
Sudeste;MG;;31;;2020-05-01;20;2
Sudeste;MG;;31;310000;2020-05-01;0;1
Centro-Oeste;DF;Brasília;53;530010.0;2020-05-01;7;0
"""
ROWS = [
    "2020-05-01,5300108,Brasília,DF,7,0",
    "2020-05-01,BR,Brasil,WORLD,90,9",
    "2020-05-01,MG,Minas Gerais,BR,20,2",
]
SOURCE = 'name = "ministerio"\napplication_id = "abc"'


def test_the_three_levels_are_told_apart_and_the_unknown_municipality_is_no_region(read):
    assert read(FILE.encode("latin-1"))[1:] == ROWS


def test_the_file_is_found_through_the_portal_which_alone_gets_the_id(web, run):
    link = "https://mobileapps-prd.saude.gov.br/x/1f_HIST_PAINEL_COVIDBR_01mai2020.csv"
    web.get(PORTAL, json={"results": [{"arquivo": {"url": link}}]})
    web.get(link, body=FILE)
    assert run(SOURCE) == ROWS
    assert [call.request.headers.get("X-Parse-Application-Id") for call in web.calls] == [
        "abc",
        None,
    ]


def test_a_changed_portal_is_reported(web, run):
    web.get(PORTAL, json={"results": []})
    with pytest.raises(InputError, match="the portal has changed"):
        run(SOURCE)


def test_of_two_editions_in_an_inbox_the_newer_is_read(saved, run):
    saved(FILE.replace(";90;", ";1;"), "in/HIST_PAINEL_COVIDBR_28out2020.csv")
    inbox = saved(FILE, "in/HIST_PAINEL_COVIDBR_05dez2020.csv").parent
    assert run(SOURCE, inbox=inbox) == ROWS


def test_the_real_file_gives_the_published_totals(shared, run, last):
    table = run.table(SOURCE, inbox=shared / "archive/inbox")
    assert table["region"].nunique() == 5570 + 27 + 1
    assert last(table, "BR", "cases", "deaths") == [5_468_270, 158_456]
    assert last(table, "MG", "cases", "deaths") == [353_311, 8_872]
    assert last(table, "3136702", "name", "cases", "deaths") == ["Juiz de Fora", 6_954, 257]
    assert last(table[table["date"] == "2020-07-15"], "3106200", "cases") == [12_123]


@pytest.mark.slow
def test_the_earlier_workbook_is_read(shared, last):
    table = read_file(shared / "archive/samples/HIST_PAINEL_COVIDBR_20200513.xlsx")
    assert last(table, "RS", "cases", "deaths", "population") == [2_917, 111, 11_377_239]
