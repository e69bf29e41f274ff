import pandas as pd
import pytest

from scrapers import InputError, read_file
from scrapers.publishers.infogripe import FOLDER
from scrapers.publishers.infogripe_limiares import BRAZILS_NAMES, NAMES
from scrapers.remarks import collected
from scrapers.schema import to_csv
from tests.scrapers.infogripe_files import version


def test_the_real_files_give_weekly_totals_and_the_nowcast(shared, run):
    table = run.table('name = "infogripe"', inbox=shared / "archive/inbox")
    assert table["region"].nunique() == 1 + 27 + 27
    city = table[table["region"] == "3106200"]
    assert city["date"].iloc[-1] == pd.Timestamp("2026-02-21")
    assert city["cases"].diff().tail(4).tolist() == [33, 18, 7, 0]
    assert city["cases_estimate"].tail(4).tolist() == [77, 70, 65, 63]
    assert city[["cases_estimate_low", "cases_estimate_high"]].iloc[-1].tolist() == [37, 106]
    assert set(city["incomplete_weeks"]) == {city["cases_estimate_low"].count()}
    assert city["cases_estimate"].notna().all()


def test_weeks_long_past_are_not_called_incomplete(shared, run):
    table = run.table('name = "infogripe"', "2024-06-01", {"BR"}, shared / "archive/inbox")
    assert set(table["incomplete_weeks"]) == {0}


AGES = (
    "fx_etaria;casos_notificados;mediana_da_estimativa;LI;LS;DS_UF_SIGLA;epiweek;epiyear\n"
    + "".join(
        f"{group};{count};{count};;;MG;1;2026\n{group};;{count + 1};{count};{count + 5};MG;2;2026\n"
        for group, count in (("< 2", 30), ("2 a 4", 10), ("5 a 14", 5), ("65+", 70))
    )
)


def test_children_are_the_sum_of_three_groups_and_a_week_may_have_only_an_estimate(read):
    assert read(AGES, source="infogripe-criancas")[1:] == [
        "2026-01-10,MG,Minas Gerais,BR,45,45,,,45,1",
        "2026-01-17,MG,Minas Gerais,BR,,48,45,60,,1",
    ]


def test_ages_and_viruses_are_groups_of_their_region(read):
    assert "2026-01-17,MG/65+,71" in read(AGES)
    viruses = (
        "SG_UF_NOT;DS_UF_SIGLA;Ano.epidemiológico;Semana.epidemiológica;virus;Median;casos.registrados;casos.estimados\n"
        "31;MG;2026;1;VSR;NA;12;NA\n31;MG;2026;2;VSR;20,5;4;20,5\n"
    )
    assert read(viruses)[1:] == ["2026-01-10,MG/VSR,12.0", "2026-01-17,MG/VSR,20.5"]


def test_thresholds_are_read_as_counts_not_rates(read):
    limits = (
        "baixo,moderado,alto,muito_alto,cod_regiao,escala\n"
        "0.5,1.1,1.8,2.5,31,incidencia\n90,200,300,450,31,casos\n9,20,30,45,310620,casos\n"
    )
    assert read(limits)[1:] == ["2000-01-01,3106200,20,30,45", "2000-01-01,MG,200,300,450"]


def test_the_real_virus_file_is_read_without_its_rows_of_no_state(shared):
    file = shared / "archive/samples/estados_e_pais_serie_estimativas_virus_sem_filtro_febre.csv"
    with collected() as said:
        table = read_file(file)
    assert table.query("region == 'BR/VSR'")["cases_estimate"].iloc[-1] == 298.5
    assert (said.account.read, said.account.reasons) == (43, {"no_place": 12})


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("inbox/limiares_SRAG_casos_regiao_BR.csv", "2000-01-01,BR,3331,4447,6496"),
        ("samples/limiares_regiao_BR.csv", "2000-01-01,BR,3319,4431,6472"),
    ],
)
def test_brazils_real_thresholds_in_both_layouts(shared, name, expected):
    assert to_csv(read_file(shared / "archive" / name)).splitlines()[1:] == [expected]


@pytest.mark.parametrize("name", [*BRAZILS_NAMES, "neither.csv"])
def test_brazils_thresholds_are_found_under_either_name(web, run, name):
    header = "moderado,alto,muito_alto,regiao,escala\n"
    web.get(FOLDER + NAMES[1], body=header + "2,3,4,MG,casos\n")
    web.get(FOLDER + name, body=header + "20,30,40,BR,casos\n")
    for absent in {NAMES[0], *BRAZILS_NAMES} - {name}:
        web.get(FOLDER + absent, status=404)
    brazil = ["2000-01-01,BR,20,30,40"] * (name in BRAZILS_NAMES)
    assert run('name = "infogripe-limiares"') == [*brazil, "2000-01-01,MG,2,3,4"]


@pytest.mark.parametrize(
    "odd",
    [
        "XX;2025;7;casos;1;1;;",
        "RJ;2025;7;casos;muitos;1;;",
        "RJ;2025;77;casos;1;1;;",
        "RJ;2025;7;casos;1;1;;;9;9",
    ],
)
def test_an_odd_row_is_named_and_does_not_cost_the_file(saved, odd):
    with collected() as said:
        table = read_file(saved(f"{version(20)}{odd}\n"))
    assert len(table) == said.account.counted == 40 and "line 42" in said[0]
    assert said.account.reasons == {"unreadable": 1} and not said.account.newest_lost


def test_many_odd_rows_are_a_change_of_layout(saved):
    with pytest.raises(InputError, match=r"line 22.*not a Brazilian state"):
        read_file(saved(version(20, ["MG", "XX"])))


def test_odd_rows_that_are_the_newest_are_counted_as_such(saved):
    with collected() as said:
        read_file(saved(version(20).replace("casos;40;", "casos;40 (parcial);")))
    assert said.account.newest_lost == 2
