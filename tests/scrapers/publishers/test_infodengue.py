import re
from datetime import date
from urllib.parse import parse_qs, urlsplit

import pytest

from bot import daily
from scrapers import InputError, read_file
from tests.projects import Project

HEADER = "data_iniSE,SE,casos_est,casos_est_min,casos_est_max,casos,p_rt1,nivel,id,pop\n"
API = re.compile("https://info.dengue.mat.br/api/alertcity.*")


def answer(town):
    return HEADER + (
        f"2025-03-02,202510,90.5,60,,31,0.9,2,{town}20251020160,50000\n"
        f"2025-02-23,202509,64.0,64,64,64,0.9,2,{town}20250920160,50000\n"
    )


def test_weeks_end_on_saturday_and_only_open_ones_have_an_interval(read):
    assert read(answer("3169901"))[1:] == [
        "2025-03-01,3169901,,MG,50000,64,64.0,,,64,1",
        "2025-03-08,3169901,,MG,50000,95,90.5,60,,31,1",
    ]


def test_ids_that_a_spreadsheet_rounded_leave_the_name_to_tell_the_place(saved):
    rounded = re.sub(r"\d{18}", "3.1699E+17", answer("3169901"))
    assert set(read_file(saved(rounded, "infodengue-dengue-3169901.csv"))["region"]) == {"3169901"}
    with pytest.raises(InputError, match="--region"):
        read_file(saved(rounded))


def test_each_town_is_asked_for_its_history_once_and_one_error_spares_the_rest(tmp_path, web):
    def reply(request):
        town = parse_qs(urlsplit(request.url).query)["geocode"][0]
        return 200, {}, "[EE] error_message: no table" if town == "3136702" else answer(town)

    web.add_callback("GET", API, reply)
    source = '[[sources]]\nname = "infodengue"\ndisease = "chikungunya"\npause = 0\n'
    p = Project(tmp_path, top='regions = ["3169901", "3136702"]', sources=source)
    for day in (10, 11):
        (failure,) = daily.scrape(daily.Job(p.folder, date(2025, 3, day)))
        assert "infodengue-chikungunya-3136702.csv: InfoDengue answered with an error" in failure
    asked = [parse_qs(urlsplit(call.request.url).query) for call in web.calls]
    assert [(q["geocode"][0], q["ey_start"][0]) for q in asked] == [
        *(("3136702", "2010"), ("3169901", "2010"), ("3169901", "2024"), ("3136702", "2010"))
    ]
    assert {q["disease"][0] for q in asked} == {"chikungunya"}


def test_a_server_that_keeps_failing_is_left_alone(web, run):
    web.get(API, status=403)
    with pytest.raises(InputError):
        run('name = "infodengue"', regions={f"310{n}000" for n in range(9)})
    assert len(web.calls) == 3 and run.pauses == [2, 2]


def test_the_real_files(shared):
    table = read_file(shared / "archive/inbox/infodengue-dengue-3106200.csv").set_index("date")
    assert table.loc["2024-02-10", "new_cases"] == 20_999 and table["incomplete_weeks"].max() == 10
    assert (
        read_file(shared / "archive/samples/alertcity-sao-paulo-2024-21.csv")["new_cases"].sum()
        == 778_223
    )
