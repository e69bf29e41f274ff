import pandas as pd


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
