"""The files that analysts download: TabNet, weeks as columns, hubs, line lists, old formats."""

import json
import random
from datetime import date

import pandas as pd
import pytest

from scrapers import InputError, limits, read_file
from scrapers.remarks import collected
from tests.scrapers import databases

TABNET = (
    "AGRAVO - Notificações\nCasos Prováveis por Município e Semana\nPeríodo:{}\n{}\n Fonte: x\n"
)
BY_WEEK = (
    '"Município de residência";"Em Branco/ign";"Semana 01";"Semana 03";"Total"\n'
    '"310620 ALFA";1;3;-;4\n"313670 BETA";-;-;6;6\n" MUNICIPIO IGNORADO - MG";-;2;-;2\n'
    '"Total";1;5;6;12'
)
FIELDS = [("DT_SIN_PRI", "D", 8), ("ID_MN_RESI", "C", 6), ("CLASSI_FIN", "C", 2), ("NM", "C", 9)]
PATIENTS = [("20240304", 261160, 10, "Sigilosa")] * 3 + [
    ("20240312", 261160, c, "") for c in (5, "")
]
DAYS = [("Data", "Casos acumulados"), (date(2020, 7, 3), 10), (date(2020, 7, 4), 1234)]
SAMPLES = {
    "t.csv": TABNET.format(2024, BY_WEEK).encode("latin-1"),
    "w2024.csv": b"Cidade,SE 01,SE 02,Total\nAlfa,4,1,5\nBeta,0,2,2\nTotal,4,3,7\n",
    "l.csv": b"dt_sin_pri;id_mn_resi;classi_fin\n2024-03-04;261160;10\n2024-03-12;261160;5\n",
    "h.csv": b"target_end_date,location,target,observation\n2024-01-06,01,wk inc flu hosp,5\n",
    "a.dbf": databases.dbf(FIELDS, PATIENTS),
}


@pytest.fixture
def given(tmp_path):
    def read(content, name="t.csv", columns=None, region=None, names=None, **settings):
        file = tmp_path / name
        file.write_bytes(content.encode("latin-1") if isinstance(content, str) else content)
        with collected() as said:
            table = read_file(file, None, columns, region, settings=settings, municipalities=names)
        read.said = " ".join(said)
        return table

    return read


def cells(table, series="new_cases"):
    rows = table.drop_duplicates(["region", "date"], keep="last")
    return [(r, f"{d:%y-%m-%d}", v) for r, d, v in rows[["region", "date", series]].to_numpy()]


def test_tabnet_has_zeros_for_dashes_and_for_weeks_that_it_leaves_out(given):
    table = given(SAMPLES["t.csv"])
    assert cells(table)[:3] == [
        ("3106200", f"24-01-{d:02}", n) for d, n in ((6, 3), (13, 0), (20, 0))
    ]
    assert table["new_cases"].sum() == 9
    assert (
        "with 2 in all: 'MUNICIPIO IGNORADO - MG'" in given.said and "'Em Branco/ign'" in given.said
    )


def test_tabnet_with_years_against_weeks_stops_at_the_last_week_with_cases(given):
    rows = '"Semana";"2022";"2023";"Total"\n"Semana 01";-;4;4\n"Semana 52";7;-;7\n"Total";7;4;11'
    table = given(TABNET.format("2022-2023", rows), region="x")
    assert cells(table)[-2:] == [("x", "22-12-31", 7), ("x", "23-01-07", 4)]


@pytest.mark.parametrize(
    ("period", "rows", "message"),
    [
        ("2023-2024", BY_WEEK, "several years"),
        (2024, BY_WEEK.rpartition("\n")[0], "cut short"),
        (2024, BY_WEEK.replace(";3;", ";8;"), "do not add up"),
        (2024, BY_WEEK.replace("Semana 03", "Semana 53"), "week 53"),
        (2024, BY_WEEK.replace("Semana 01", "Jan").replace("Semana 03", "Fev"), "by month"),
    ],
)
def test_a_tabnet_export_that_would_mislead_is_refused(given, period, rows, message):
    with pytest.raises(InputError, match=message):
        given(TABNET.format(period, rows))


def test_weeks_as_columns_need_a_year_and_agree_with_their_totals(given):
    content = SAMPLES["w2024.csv"]
    assert cells(given(content, "w2024.csv"))[:2] == [
        ("Alfa", "24-01-06", 4),
        ("Alfa", "24-01-13", 1),
    ]
    with pytest.raises(InputError, match="--set year="):
        given(content)
    with pytest.raises(InputError, match="the total is 6 but the weeks add up to 5"):
        given(content.replace(b"1,5", b"1,6"), year=2024)
    turning = given("Cidade,SE 52,SE 01,SE 02\nAlfa,40,30,0\n", year=2022)
    assert cells(turning) == [("Alfa", "22-12-31", 40), ("Alfa", "23-01-07", 30)]


def test_a_week_that_a_spreadsheet_gave_decimals_keeps_its_number(given):
    table = given("Ano;Semana;Casos novos\n2024;1.0;5\n2024;2,0;6\n", region="x")
    assert cells(table) == [("x", "24-01-06", 5), ("x", "24-01-13", 6)]


def test_a_hubs_targets_name_the_series(given):
    content = SAMPLES["h.csv"] + b"2024-01-06,01,wk inc flu prop ed visits,0.02\n"
    assert cells(given(content), "admissions") == [("01", "24-01-06", 5)]
    assert "prop ed visits" in given.said
    content += b"2024-01-06,01,wk inc rsv hosp,9\n"
    with pytest.raises(InputError, match="choose a count among"):
        given(content)
    assert list(given(content, where={"target": "wk inc rsv hosp"})["admissions"]) == [9]


def test_infodengues_json(given):
    week = {"data_iniSE": 1709424000000, "SE": 202410, "casos_est": 12.5, "casos": 9, "nivel": 1}
    content = json.dumps([week | {"p_rt1": 0.5, "id": 310620020241019800}])
    assert cells(given(content, "a.json"), "cases_estimate") == [("3106200", "24-03-09", 12.5)]


@pytest.mark.parametrize("pack", [bytes, databases.dbc])
def test_sinan_counts_all_but_the_discarded_from_dbf_and_dbc(given, pack):
    table = given(pack(databases.dbf(FIELDS, PATIENTS, deleted=[0])), "DENGPE24.bin")
    assert cells(table) == [("2611606", "24-03-09", 2), ("2611606", "24-03-16", 1)]
    with pytest.raises(InputError, match="cut short"):
        given(pack(SAMPLES["a.dbf"])[:-30])


def test_a_declared_line_list_has_vintages_by_day_and_quotes_no_patient(given):
    rows = ["Nome;Início;Digitado;Bairro;Tipo", "Sigilosa;13/03/2024;13/03/2024;Centro;A"]
    rows += ["Sigilosa;13/03/2024;15/03/2024;Centro;A", "Sigilosa;14/03/2024;14/03/2024;Centro;B"]
    rows += ["Sigilosa;13/03/1980;15/03/2024;Centro;A", "Sigilosa;Sigilosa;15/03/2024;Centro;A"]
    columns = {"event_date": "Início", "known_date": "Digitado", "region": "Bairro"}
    table = given("\n".join(rows) + "\n", columns=columns, per="day", exclude={"Tipo": "B"})
    first = table[table["date"] == "2024-03-13"]
    assert list(zip(first["as_of"].dt.day, first["new_cases"], strict=True)) == [(13, 1), (15, 2)]
    assert "2 with no usable date" in given.said and "Sigilosa" not in given.said
    with pytest.raises(InputError, match="no column") as refusal:
        given("\n".join(rows[1:]) + "\n", columns=columns)
    assert "Sigilosa" not in str(refusal.value)
    with pytest.raises(InputError, match=r"seems to have no header$"):
        given("\n".join(rows[1:]) + "\n")


def test_a_citys_list_says_nothing_of_its_visitors_homes_or_of_a_mistyped_year(given):
    rows = [("20240304", 261160, 10, "")] * 200 + [("20240305", 355030, 10, "")]
    table = given(databases.dbf(FIELDS, [*rows, ("20230304", 261160, 10, "")]))
    assert cells(table) == [("2611606", "24-03-09", 200)]


@pytest.mark.parametrize("write", [databases.xls, databases.ods])
def test_old_and_open_workbooks(given, write):
    table = given(write(DAYS), "a.bin", region="x")
    assert cells(table, "cases") == [("x", "20-07-03", 10), ("x", "20-07-04", 1234)]


def test_a_workbook_is_stopped_at_its_limits(given, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_SECONDS", 0.001)
    with pytest.raises(InputError, match="seconds to open, the limit"):
        given(databases.ods([["a"]], repeated=1_000_000), "a.ods")


def test_a_dbc_that_claims_gigabytes_is_not_unpacked(given):
    packed = databases.dbc(SAMPLES["a.dbf"])
    with pytest.raises(InputError, match="unpacks to over"):
        given(packed[:4] + (10**8).to_bytes(4, "little") + packed[8:])


def test_deep_html_is_refused_by_a_limit(given):
    with pytest.raises(InputError, match="nest over 1,000 deep"):
        given("<div>" * 200_000 + "<table><tr><td>1", "a.html")


def test_names_get_codes_by_their_state(given):
    names = {"2201903": "Bom Jesus", "4302303": "Bom Jesus", "3169901": "Ubá"}
    content = "Data,Município,UF,UTI\n2024-01-13,BOM JESUS,RS,1\n2024-01-13,Bom Jesus,PI,2\n"
    assert list(given(content, names=names)["region"]) == ["2201903", "4302303"]
    apart = given(content.replace("BOM JESUS", "Bom Jesus"))
    assert list(apart["region"]) == ["Bom Jesus (PI)", "Bom Jesus (RS)"]
    with pytest.raises(InputError, match="could be 2201903 in PI, 4302303 in RS"):
        given("Data,Município,UTI\n2024-01-13,Uba,1\n2024-01-13,Bom Jesus,1\n", names=names)


def test_halves_are_stacked_and_ranks_dropped(given):
    content = "Município;Casos;;Município;Casos\n1 Alfa;5;;3 Gama;2\n2 Beta;3;;Total;10\n"
    assert [r for r, *_ in cells(given(content, "2022-03-10.csv"), "cases")] == [
        "Alfa",
        "Beta",
        "Gama",
    ]


def test_a_total_among_hospitals_is_a_check(given):
    content = "Data;Hospital;UTI\n15/03/2021;A;8\n15/03/2021;B;5\n15/03/2021;TOTAL;13\n"
    assert list(given(content, region="x", add_rows=True)["icu"]) == [13]
    with pytest.raises(InputError, match="the total is 15 but the rows add up to 13"):
        given(content.replace(";13", ";15"), region="x", add_rows=True)


def test_a_column_that_nobody_asked_for_is_left_out_and_named(given):
    content = "Data;Casos acumulados;Óbitos\n15/03/2021;8;ver nota\n"
    table = given(content, region="x", columns={"cases": "Casos acumulados"})
    assert "deaths" not in table and "'ver nota' is not a number" in given.said


@pytest.mark.parametrize(
    ("path", "options", "series", "rows", "total"),
    [
        ("cases/two-halves-2022-03-10.pdf", {}, "cases", 5, 1320),
        ("cases/unruled-names-2022-03-10.pdf", {}, "deaths", 2, 14),
        ("cases/state-rows.csv", {}, "deaths", 4, 51),
        ("cases/side-panel-2022-03-10.csv", {}, "cases", 3, 900),
        (
            "archive/samples/TO-2021-08-01.pdf",
            {"pages": 3, "columns": {"cases": "TOTAL"}},
            "cases",
            139,
            210_346,
        ),
        ("archive/samples/AC-2022-02-25.pdf", {"pages": 6}, "deaths", 22, 1969),
        ("archive/samples/MA-report-2022-03-05.csv", {}, "cases", 217, 415_049),
        ("archive/samples/DATASUS_LEITOS_COMPLEMENTARES_FEV2020.csv", {}, "icu_beds", 1349, 30_774),
    ],
)
def test_published_files(shared, path, options, series, rows, total):
    table = read_file(shared / path, settings=options)
    assert (len(table), table[series].sum()) == (rows, total)


def test_recifes_probable_cases_are_all_accounted_for(shared):
    with collected() as said:
        table = read_file(shared / "archive/samples/sinan-recife-dengue-2024.csv")
    # The file has 10,458 rows, and 3,243 of them are not discarded.
    assert table["new_cases"].sum() == said.account.counted == 3243 - 13
    assert said.account.reasons == {"discarded": 10_458 - 3243, "stray": 13}
    assert table["date"].min() > pd.Timestamp("2023-12-01")


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_export_is_read_or_refused_and_never_crashes(given, name):
    rng, refused = random.Random(name), 0
    for _ in range(400):
        content = bytearray(SAMPLES[name])
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content))
            piece = rng.choice([b"", b"0", b"-", b";", b",", b"\n", b'"', b"53", rng.randbytes(1)])
            content[at : at + rng.choice([0, 1, 1, 1, 9])] = piece
        try:
            given(bytes(content), name)
        except InputError:
            refused += 1
    assert 0 < refused < 400
