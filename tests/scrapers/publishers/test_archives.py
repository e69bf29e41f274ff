"""W. Cota, SEADE, JHU, WHO and IBGE. Expected values are read off the files or their notes."""

import gzip

import pandas as pd
import pytest

from scrapers import InputError, read_file
from scrapers.publishers import wcota


@pytest.fixture
def real(shared, run):
    return lambda name, **options: run.table(
        f'name = "{name}"', inbox=shared / "archive/inbox", **options
    )


def test_wcota_gives_brazil_and_the_states_with_their_populations(real, last):
    table = real("wcota")
    assert table["region"].nunique() == 28
    assert last(table, "BR", "cases", "deaths", "parent") == [30_349_463, 662_891, "WORLD"]
    # IBGE's 2019 estimate, as the Ministry's file prints it.
    assert last(table, "MG", "population") == [21_168_791]


def test_wcota_earlier_layout_is_read(shared, last):
    table = read_file(shared / "archive/samples/cases-brazil-states_2020-06-vintage.csv")
    assert last(table, "BR", "cases", "deaths") == [984_464, 47_900]


def test_wcota_days_without_change_are_filled_in(shared):
    table = read_file(
        shared / "archive/samples/cases-brazil-cities-time_changesOnly.csv", region="3136702"
    )
    assert table["date"].tolist() == list(pd.date_range("2020-03-14", "2020-06-02"))
    assert set(table["name"]) == {"Juiz de Fora"}


def test_wcota_municipal_years_are_joined_and_unplaced_cases_are_no_state(web, run):
    for year, address in enumerate(wcota.CITIES.url, start=2020):
        rows = f"{year}-05-01,MG,Ubá/MG,3169901,{year},1\n{year}-05-01,MG,SEM LOCAL/MG,31,5,0\n"
        web.get(
            address,
            body=gzip.compress(f"date,state,city,ibgeID,totalCases,deaths\n{rows}".encode()),
        )
    rows = run('name = "cidades"\nuse = "wcota"\nlevel = "cities"')
    assert rows == [f"{year}-05-01,3169901,Ubá,MG,{year},1" for year in range(2020, 2024)]


def test_seade_gives_the_days_figures_and_joins_the_states_two_files(real, last):
    table = real("seade")
    assert table["region"].nunique() == 23
    first = table[table["date"] == "2020-05-19"]
    assert last(first, "Município de São Paulo", "icu", "icu_beds", "admissions", "parent") == [
        2402,
        2990,
        608,
        "SP",
    ]
    assert last(table, "SP", "cases", "icu", "parent") == [6_735_665, 295, "BR"]


def test_jhu_adds_provinces_to_countries_and_everything_to_the_world(read):
    content = (
        "Province/State,Country/Region,Lat,Long,3/4/20\n"
        "A,China,0,0,1\n"
        "B,China,0,0,2\n"
        ",Brazil,0,0,4\n"
        ",MS Zaandam,0,0,8\n"
    )
    assert read(content, "time_series_covid19_deaths_global.csv") == [
        "date,region,name,parent,deaths",
        "2020-03-04,BR,Brasil,WORLD,4",
        "2020-03-04,CHN,China,WORLD,3",
        "2020-03-04,WORLD,Mundo,,15",
    ]
    with pytest.raises(InputError, match="only its name says what it counts"):
        read(content, "renamed.csv")


def test_jhu_world_is_the_sum_of_the_real_file(shared, real, last):
    table = real("jhu")
    published = pd.read_csv(shared / "archive/inbox/time_series_covid19_confirmed_global.csv")
    assert last(table, "WORLD", "cases") == [published["3/9/23"].sum()]
    # All but two ships and two Olympic Games have a code, and the world is one more.
    assert table["region"].nunique() == published["Country/Region"].nunique() - 4 + 1


def test_who_gives_weekly_totals_and_keeps_namibia(real, last):
    table = real("who", regions={"BR", "NAM"})
    assert last(table, "BR", "date", "deaths") == [pd.Timestamp("2025-09-28"), 703_324]
    assert last(table, "NAM", "name") == ["Namibia"]
    assert table["admissions"].notna().any()


@pytest.mark.parametrize(
    ("name", "population"),
    [("POP2025_20251031_Municipios.csv", 567_730), ("populacao-por-municipio-2020.csv", 573_285)],
)
def test_ibge_gives_populations(shared, last, name, population):
    table = read_file(shared / "archive/inbox" / name)
    assert last(table, "3136702", "name", "parent", "population") == [
        "Juiz de Fora",
        "MG",
        population,
    ]


def test_ibge_is_visible_on_any_day_and_an_extract_gives_no_state(saved, run):
    saved(
        "UF;COD. UF;COD. MUNIC;NOME DO MUNICÍPIO;POPULAÇÃO ESTIMADA\nMG;31;06200;BH;2.400.000(1)\n"
    )
    rows = run('name = "ibge"\npath = "table.csv"', "2020-01-01")
    assert rows == ["2000-01-01,3106200,Belo Horizonte,MG,2400000"]


@pytest.mark.parametrize(
    ("rows", "message"), [("3106200,BH,5\n" * 2, "listed twice"), ("Fonte: IBGE,,\n", "no row has")]
)
def test_ibge_refuses_a_list_with_a_repeat_or_with_no_municipality(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"city_ibge_code,city,estimated_population\n{rows}", source="ibge")


def test_jhu_with_no_known_country_still_gives_the_world(read):
    rows = read("Province/State,Country/Region,3/4/20\n,MS Zaandam,8\n", "deaths.csv")
    assert rows[1:] == ["2020-03-04,WORLD,Mundo,,8"]


def test_wcota_keeps_brazil_when_the_state_is_the_first_column(tmp_path):
    path = tmp_path / "cases-brazil-states.csv"
    path.write_text("state,date,totalCases,deaths\nMG,2020-05-01,5,1\nTOTAL,2020-05-01,9,2\n")
    assert read_file(path, "wcota")["region"].tolist() == ["BR", "MG"]
