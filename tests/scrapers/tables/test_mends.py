"""Tables that once gave wrong numbers in silence, or were refused."""

import pandas as pd
import pytest

from scrapers import InputError, read_file
from scrapers.harvest.source import collect
from scrapers.remarks import collected
from scrapers.settings import SourceSettings

TOWNS = "UF;cod_mun;Data;Casos novos\n" + "".join(
    f"GO;{town};2024-01-{day};20\n" for town in (520870, 520110) for day in (13, 20, 27)
)


def weeks(year, counts, first=1, place="x"):
    return "".join(f"{place},{year},{first + at},{n}\n" for at, n in enumerate(counts))


def weekly(*parts):
    return "Local,Ano,Semana,Casos novos\n" + "".join(parts)


def by_date(table, series="new_cases"):
    return dict(zip(table["date"].dt.strftime("%Y-%m-%d"), table[series], strict=True))


def test_a_row_with_no_town_is_a_remainder_unless_it_holds_the_towns(saved):
    def regions(*counts):
        rows = "".join(f"GO;;2024-01-{13 + 7 * at};{n}\n" for at, n in enumerate(counts))
        return set(read_file(saved(TOWNS + rows))["region"])

    assert regions(1, 2, 1) == regions(90) == {"5208707", "5201108"}
    assert "GO" in regions(40, 55, 41)
    named = "UF;Município;Data;Casos novos\nGO;Alfa;2024-01-13;5\nGO;;2024-01-13;1\n"
    assert set(read_file(saved(named))["region"]) == {"Alfa"}


def test_a_column_of_years_is_named_before_one_year_is_assumed(saved):
    file = saved("Local,yr,Semana,Casos novos\n" + weeks(2022, [1, 2]) + weeks(2023, [8, 9]))
    for settings in ({}, {"year": 2022, "add_rows": True}):
        with pytest.raises(InputError, match="--column year=yr"):
            read_file(file, settings=settings)
    assert read_file(file, columns={"year": "yr"})["new_cases"].tolist() == [1, 2, 8, 9]


def test_spellings_are_one_region_unless_stored_apart_or_side_by_side(saved, tmp_path):
    rows = "Data;Município;Casos novos\n2026-01-03;Ubá;1\n2026-01-10;UBA;2\n2026-01-17;Ubá;3\n"

    def regions(content, *in_use):
        saved(content)
        source, day = SourceSettings(name="own", path="table.csv"), pd.Timestamp("2026-02").date()
        with collected() as said:
            harvest = collect(
                source,
                project=tmp_path,
                today=day,
                regions=None,
                memory={},
                inbox=None,
                in_use=frozenset(in_use),
            )
        return set(harvest.table["region"]), "kept apart" in " ".join(said)

    assert regions(rows) == regions(rows.replace("UBA", "Ubá.")) == ({"Ubá"}, False)
    assert regions(rows, "UBA") == ({"UBA"}, False)
    assert regions(rows, "UBA", "Ubá") == ({"UBA", "Ubá"}, True)
    assert regions(rows.replace("01-10", "01-03")) == ({"UBA", "Ubá"}, True)


def test_zeros_to_the_years_end_are_weeks_to_come_only_where_cases_were_usual(saved):
    def last(*parts):
        return max(by_date(read_file(saved(weekly(*parts)))))

    assert last(weeks(2025, [30] * 10 + [0] * 43)) == "2025-03-08"
    assert last(weeks(2024, [3] * 52), weeks(2025, [3] * 10 + [0] * 43)) == "2025-03-08"
    assert last(weeks(2025, [3] * 10 + [0] * 43)) == "2026-01-03"
    assert last(weeks(2025, [30] * 10 + [0] * 2)) == "2025-03-22"


def test_the_two_parts_of_new_years_week_are_added(saved):
    early = weekly(weeks(2024, [5, 6], 51), weeks(2024, [3]), weeks(2025, [4, 9]))
    assert by_date(read_file(saved(early)))["2025-01-04"] == 7
    late = weekly(weeks(2022, [5, 6], 51), weeks(2023, [2], 52), weeks(2023, [4, 9]))
    assert by_date(read_file(saved(late)))["2022-12-31"] == 8


def test_a_week_53_that_its_year_lacks_must_be_empty(saved):
    assert len(read_file(saved(weekly(weeks(2024, [5, 6, 0], 51))))) == 2
    with pytest.raises(InputError, match=r"line 4.*2024 has no epidemiological week 53"):
        read_file(saved(weekly(weeks(2024, [5, 6, 1], 51))))


def test_beds_may_be_by_month_but_counts_may_not(saved):
    file = saved(";jan/2024;fev/2024\nAlfa;8;9\n")
    table = read_file(file, settings={"wide": "dates", "values": "icu_beds"})
    assert by_date(table, "icu_beds") == {"2024-01-31": 8, "2024-02-29": 9}
    with pytest.raises(InputError, match="by month"):
        read_file(file, settings={"wide": "dates", "values": "new_cases"})


def test_every_row_of_a_table_is_counted_or_left_out_for_a_reason(saved):
    rows = ["2024-01-13;SUS;5", "2024-01-13;SUS;5", "2024-01-13;Outra;2", "2024-01-20;SUS;6"]
    file = saved("\n".join(["Data;Rede;UTI", *rows, "Fonte: secretaria;SUS;", ""]))
    with collected() as said:
        read_file(file, region="x", settings={"where": {"Rede": "SUS"}})
    assert (said.account.read, said.account.counted) == (5, 2)
    assert said.account.reasons == {"repeat": 1, "filter": 1, "notes": 1}


ICU = {"settings": {"wide": "dates", "values": "icu_beds"}}


@pytest.mark.parametrize(
    ("name", "options", "region", "expected"),
    [
        ("blank-municipality", {}, "GO", {}),
        (
            "long-weekly-counts",
            {"columns": {"new_cases": "detections"}},
            "Belgium",
            {"2026-01-04": 40, "2026-01-11": 55, "2026-01-18": 31},
        ),
        (
            "anio-two-years",
            {"columns": {"new_cases": "cantidad", "region": "provincia"}},
            "Norte",
            {"2022-01-08": 10, "2023-01-07": 100},
        ),
        ("two-spellings", {}, "Ubá", {"2026-01-17": 55, "2026-01-31": 70}),
        ("week1-under-last-year", {}, "city", {"2025-01-04": 1718}),
        ("week53-zero-in-52-week-year", {}, "x", {"2026-01-03": 344}),
        ("channel-years-as-columns", {"region": "x"}, "x", {"2022-01-08": 6, "2026-01-17": 20}),
        ("icu-beds-by-month-no-title", ICU, "5208707", {"2024-01-31": 700, "2024-03-31": 710}),
    ],
)
def test_the_cases_values(shared, name, options, region, expected):
    table = read_file(shared / f"cases/open/{name}.csv", **options)
    found = by_date(table[table["region"] == region], "icu_beds" if options == ICU else "new_cases")
    assert expected.items() <= found.items() and bool(found) == bool(expected)


@pytest.mark.parametrize(
    ("name", "region"), [("future-weeks-zero", None), ("channel-years-as-columns", "x")]
)
def test_a_form_for_the_whole_year_ends_where_it_is_filled_in(shared, name, region):
    assert max(by_date(read_file(shared / f"cases/open/{name}.csv", region=region))) == "2026-03-28"


def test_the_advice_names_counts_and_a_falling_total_is_questioned(shared, caplog):
    file = shared / "cases/open/long-weekly-counts.csv"
    with pytest.raises(InputError, match="--column new_cases=NAME for each day's or week's"):
        read_file(file)
    read_file(file, columns={"cases": "detections"})
    assert "falls in 6 of its 11 changes" in caplog.text


def test_both_halves_of_tocantins_page_are_read(shared):
    table = read_file(shared / "archive/samples/TO-2022-01-22-page-2.pdf").set_index("region")
    assert len(table) == 70
    assert table.loc["CARIRI DO TOCANTINS", ["cases", "deaths"]].tolist() == [1011, 18]
    assert table.loc["PALMAS", ["cases", "deaths"]].tolist() == [61_168, 688]
