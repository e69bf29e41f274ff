import pytest

from scrapers.publishers.cnes import FOLDER


@pytest.mark.parametrize(
    ("beds", "expected"), [("all", [250, 1185, 4171]), ("sus", [146, 622, 2642])]
)
def test_the_real_file_gives_adult_icu_beds(shared, run, last, beds, expected):
    table = run.table(f'name = "cnes"\nbeds = "{beds}"', inbox=shared / "archive/inbox")
    assert [
        last(table, region, "icu_beds")[0] for region in ("3136702", "3106200", "MG")
    ] == expected


def test_last_years_file_serves_until_this_years_is_out_and_months_stay_apart(web, run):
    web.get(f"{FOLDER}Leitos_csv_2025.zip", status=403)
    rows = "202411,MG,1,10\n202411,MG,2,5\n202412,MG,1,12\n202412,MG,1,12\n"
    web.get(f"{FOLDER}Leitos_2024.csv", body=f"COMP,UF,CNES,UTI_ADULTO_EXIST\n{rows}")
    assert run('name = "cnes"', "2025-01-20", {"MG"}) == [
        "2024-11-30,MG,Minas Gerais,BR,15",
        "2024-12-31,MG,Minas Gerais,BR,12",
    ]


def test_an_unreadable_count_leaves_unknown_only_the_places_that_hold_its_unit(read):
    rows = [f"202601;SP;355030;{unit};10" for unit in range(1, 9)]
    rows += ["202601;MG;310620;21;10", "202601;MG;310620;22;dez", "202601;MG;313670;23;5"]
    lines = read("\n".join(["COMP;UF;CO_IBGE;CNES;UTI_ADULTO_EXIST", *rows, ""]))
    found = {line.split(",")[1]: line.split(",")[-1] for line in lines[1:]}
    assert found == {"3136702": "5", "3550308": "80", "SP": "80"}
