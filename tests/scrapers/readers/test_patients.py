"""The line-list engine, on simulated notifications."""

import shutil

import numpy as np
import pandas as pd
import pytest

from forecast import forecast_table
from scrapers import InputError, read_file
from scrapers.formats import delimited
from scrapers.readers import patients
from scrapers.remarks import collected
from scrapers.schema import latest
from scrapers.values import places

UBA, JF = "3169901", "3136702"
FOLDER = 'name = "{}"\npath = "in"\n'
LABELS = {
    "sinan": {
        "CLASSI_FIN": {5: "Descartado", 10: "Dengue", 11: "11 - Dengue com sinais de alarme"}
    },
    "sivep": {
        "CLASSI_FIN": {4: "SRAG não especificado", 5: "SRAG por COVID-19"},
        "EVOLUCAO": {1: "Cura", 2: "2-Óbito"},
    },
}


def notifications(seed=0, count=900, first="2025-09-07", days=196, towns=(UBA, JF), source="sinan"):
    """Each municipality numbers its own from 1, so numbers repeat between them."""
    rng = np.random.default_rng(seed)
    day = np.sort(rng.integers(0, days, count))
    day[[0, -1]] = 0, days - 1
    town = rng.choice([int(code[:6]) for code in towns], count)
    notified = np.minimum(day + rng.geometric(0.25, count) - 1, days - 1)
    entered = np.minimum(notified + rng.geometric(0.3, count) - 1, days - 1)
    dates = {"DT_SIN_PRI": day, "DT_NOTIFIC": notified, "DT_DIGITA": entered}
    rows = pd.DataFrame(
        {n: pd.Timestamp(first) + pd.to_timedelta(d, "D") for n, d in dates.items()}
    )
    rows["NU_NOTIFIC"] = 7_654_000 + rows.groupby(town).cumcount()
    rows["NM_PACIENT"] = "Sigilosa"
    if source == "sinan":
        return rows.assign(ID_MN_RESI=town, CLASSI_FIN=rng.choice([5, 10, 11], count))
    outcome = rng.choice([1, 2], count)
    return rows.assign(CO_MUN_RES=town, CLASSI_FIN=rng.choice([4, 5], count), EVOLUCAO=outcome)


def cases_by_week(rows):
    """What the engine should find, by plain counting."""
    is_sinan = "ID_MN_RESI" in rows
    rows = rows[(rows["CLASSI_FIN"] == 5) != is_sinan]
    town = rows["ID_MN_RESI" if is_sinan else "CO_MUN_RES"].astype(str)
    week = rows["DT_SIN_PRI"].dt.to_period("W-SAT").dt.end_time.dt.normalize()
    return rows.groupby([town, week]).size().to_dict()


def counts(table):
    rows = latest(table).query("new_cases > 0")
    return rows.set_index([rows["region"].str[:6], "date"])["new_cases"].to_dict()


@pytest.fixture
def supply(tmp_path):
    """Replaces the files of a source's folder."""

    def write(*files, names=None):
        shutil.rmtree(tmp_path / "in", ignore_errors=True)
        (tmp_path / "in").mkdir()
        for number, rows in enumerate(files):
            name = names[number] if names else f"INFLUD-{'abc'[number]}.csv"
            name = name if names or "CO_MUN_RES" in rows else f"DENGON{number}.csv"
            style = "%d/%m/%Y" if number % 2 else "%Y-%m-%d"
            rows.to_csv(tmp_path / "in" / name, sep=";", index=False, date_format=style)
        return tmp_path / "in" / name

    return write


def written_another_way(rows, source, rng):
    """The files, and how many of their rows have a mistyped date."""
    onset = rows["DT_SIN_PRI"]
    typos = rows.sample(3, random_state=rng).assign(NU_NOTIFIC=[1, 2, 3])
    typos["DT_SIN_PRI"] += pd.to_timedelta([-365, -40 * 365, 365], "D")
    typos = typos.iloc[: rng.integers(4)]
    repeated = rows.sample(frac=rng.choice([0, 0.3]), random_state=rng)
    rows = pd.concat([rows, repeated, typos], ignore_index=True)
    year = rows["DT_NOTIFIC"].dt.year
    if source == "sivep":
        year = rows["DT_SIN_PRI"].dt.year.clip(onset.dt.year.min(), onset.dt.year.max())
    # The earlier export has yet to classify its notifications.
    earlier = rows[rows["DT_DIGITA"] < onset.quantile(0.7)].assign(CLASSI_FIN=None)
    files = [[rows], [own for _, own in rows.groupby(year)], [earlier, rows]][rng.integers(3)]
    if rng.random() < 0.5:
        files = [own.replace(LABELS[source]) for own in files]
    if rng.random() < 0.5:
        files = [
            own.sample(frac=1, random_state=rng).sample(frac=1, axis=1, random_state=rng)
            for own in files
        ]
    return files[:: rng.choice([1, -1])]


@pytest.mark.parametrize("source", ["sinan", "sivep"])
@pytest.mark.parametrize("seed", range(12))
def test_the_same_patients_written_in_many_ways_give_the_same_weeks(supply, run, source, seed):
    rows = notifications(seed, source=source)
    files = written_another_way(rows, source, np.random.default_rng(seed + 100 * len(source)))
    supply(*files)
    with collected() as said:
        table = run.table(FOLDER.format(source), "2026-03-22")
    expected = cases_by_week(rows)
    assert counts(table) == expected
    assert (said.account.read, said.account.counted) == (
        sum(map(len, files)),
        sum(expected.values()),
    )
    assert not said.account.newest_lost
    for text in (" ".join(said), str(run.memory)):
        assert "Sigilosa" not in text and "7654" not in text


def test_rows_with_no_number_are_never_repeats(supply):
    rows = notifications().drop(columns="NU_NOTIFIC")
    twice = pd.concat([rows, rows])
    assert counts(read_file(supply(twice))) == cases_by_week(twice)


def test_a_number_may_be_used_again_for_another_disease_or_year(supply):
    rows = notifications(towns=[UBA]).assign(ID_AGRAVO="A90")
    rows["NU_NOTIFIC"] = 1 + rows.groupby(rows["DT_NOTIFIC"].dt.year).cumcount()
    both = pd.concat([rows, rows.assign(ID_AGRAVO="A92.0", CLASSI_FIN=5)])
    assert counts(read_file(supply(both))) == cases_by_week(rows)


def test_a_code_that_is_not_understood_is_reported_and_not_counted(supply):
    rows = notifications().assign(CLASSI_FIN="10")
    rows.loc[[40, 50], "CLASSI_FIN"] = "77", "Sigilosa"
    with collected() as said:
        assert latest(read_file(supply(rows)))["new_cases"].sum() == 898
    assert said.account.reasons == {"unknown_code": 2}
    assert "(77)" in said[0] and "line 42" in said[0] and "Sigilosa" not in said[0]
    with pytest.raises(InputError, match="neither a code nor a label"):
        read_file(supply(rows.assign(CLASSI_FIN="Talvez")))


def test_files_of_two_years_add_up_after_the_older_is_removed(supply, run):
    rows, stored = notifications(count=3000), {}
    for (_, own), today in zip(
        rows.groupby(rows["DT_NOTIFIC"].dt.year), ("02-01", "03-22"), strict=True
    ):
        supply(own)
        stored |= counts(run.table(FOLDER.format("sinan"), f"2026-{today}"))
    assert stored == cases_by_week(rows)


@pytest.mark.parametrize(("split", "days"), [("Y", 900), ("Q", 600)])
def test_no_stored_week_falls_as_file_after_file_is_replaced(supply, run, split, days):
    rows, stored = notifications(count=8 * days, first="2024-01-07", days=days), {}
    # A few are entered months late, so a file's dates reach far into its successor's.
    rows.loc[:3000:40, "DT_DIGITA"] += pd.Timedelta(days=100)
    for _, own in rows.groupby(rows["DT_NOTIFIC"].dt.to_period(split)):
        supply(own)
        table = latest(run.table(FOLDER.format("sinan")))
        weeks = table.set_index([table["region"].str[:6], "date"])["new_cases"].to_dict()
        assert all(count >= stored.get(week, 0) for week, count in weeks.items())
        stored |= weeks
    expected = cases_by_week(rows)
    assert {week: count for week, count in stored.items() if count} == {
        week: count for week, count in expected.items() if week[1] <= max(table["date"])
    }


def test_blocks_and_parquet_give_the_same_weeks(supply, tmp_path, monkeypatch):
    rows = notifications(source="sivep").assign(CO_MU_INTE=None, DT_ENTUTI=pd.NaT)
    rows.loc[800:, ["CO_MU_INTE", "DT_ENTUTI"]] = "313670", pd.Timestamp("2026-03-20")
    rows = pd.concat([rows, rows[::9]])
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 9000)
    monkeypatch.setattr(patients, "BLOCK_ROWS", 200)
    rows.to_parquet(tmp_path / "INFLUD.parquet", index=False)
    table = read_file(supply(rows))
    assert counts(table) == cases_by_week(rows[:900])
    assert table.equals(read_file(tmp_path / "INFLUD.parquet"))


def test_a_removed_file_is_forgotten_when_the_source_counts_something_else(supply, run):
    rows = notifications(count=3000).assign(ID_AGRAVO="A90")
    old, new = (own for _, own in rows.groupby(rows["DT_NOTIFIC"].dt.year))
    supply(old)
    run.table(FOLDER.format("sinan"), "2026-02-01")
    supply(new.assign(ID_AGRAVO="A92.0"), names=["CHIKON1.csv"])
    table = run.table(FOLDER.format("sinan") + 'disease = "chikungunya"', "2026-03-22")
    assert table["date"].min() == pd.Timestamp("2026-01-10")
    assert counts(table).items() <= cases_by_week(new).items()


def test_the_weeks_between_two_files_are_unknown_and_not_zero(supply, run):
    supply(notifications(days=56), notifications(first="2026-01-11", days=56))
    table = run.table(FOLDER.format("sinan"), "2026-03-08")
    assert not table["date"].between("2025-11-08", "2026-01-10").any()
    assert latest(table)["new_cases"].min() > 0


def test_a_national_file_has_zeros_for_a_town_with_no_row(supply, run):
    supply(notifications(towns=sorted(places.CAPITALS)), names=["DENGBR26.csv"])
    table = latest(run.table(FOLDER.format("sinan"), regions={UBA, "BR"}))
    assert table.query("region == @UBA")["new_cases"].tolist() == [0] * 28
    assert table.query("region == 'BR'")["new_cases"].min() > 0


def test_an_extract_speaks_for_its_own_towns_unless_more_is_declared(supply):
    rows = notifications().assign(CLASSI_FIN=10)
    rows.loc[[5, 6], "ID_MN_RESI"] = 130260, 310620
    with collected() as said:
        assert set(read_file(supply(rows))["region"]) == {UBA, JF}
    assert (said.account.covers, said.account.reasons) == ([JF, UBA], {"outside": 2})
    table = latest(read_file(supply(rows), settings={"covers": "Minas Gerais"}))
    assert set(table["region"]) == {UBA, JF, "3106200", "MG"}
    assert table.query("region == 'MG'")["new_cases"].sum() == 899
    with pytest.raises(InputError, match="covers: 'Zona da Mata' is not"):
        read_file(supply(rows), settings={"covers": "Zona da Mata"})


def test_the_newest_rows_are_not_lost_unnoticed_when_their_dates_change_form(supply):
    rows = notifications().assign(CLASSI_FIN=10).drop(columns=["DT_NOTIFIC", "DT_DIGITA"])
    rows["DT_SIN_PRI"] = rows["DT_SIN_PRI"].astype(str).mask(rows.index >= 860, "semana 11")
    with collected() as said:
        read_file(supply(rows))
    assert said.account.newest_lost == 40


def test_rows_with_no_entry_date_arrive_like_the_others(supply):
    def first_known(rows):
        table = read_file(supply(rows))
        return table.loc[table["as_of"] == table["date"], "new_cases"].sum()

    rows = notifications(count=4000)
    blank = rows.assign(DT_DIGITA=rows["DT_DIGITA"].mask(rows.index % 3 == 1))
    assert first_known(blank) == pytest.approx(first_known(rows), rel=0.15)


@pytest.fixture
def case(shared):
    return lambda name: shared / "cases/open" / name


@pytest.mark.parametrize(
    ("name", "settings", "total", "left_out"),
    [
        ("sivep-with-id-mn-resi", {}, 10, {"other_disease": 10}),
        ("sivep-with-id-mn-resi", {"causes": "all"}, 20, {}),
        ("sinan-labels-descartado", {}, 5, {"discarded": 15}),
        ("sinan-repeated-rows", {}, 139, {"repeat": 198, "discarded": 98}),
        ("sinan-one-onset-in-future", {}, 138, {"discarded": 98, "stray": 1}),
        ("regional-extract", {}, 20, {"outside": 3}),
    ],
)
def test_the_cases_totals(case, name, settings, total, left_out):
    with collected() as said:
        table = read_file(case(f"{name}.csv"), settings=settings)
    assert latest(table)["new_cases"].sum() == said.account.counted == total
    assert said.account.reasons == left_out


def test_a_later_export_gives_a_notification_its_latest_state(case, run, tmp_path):
    shutil.copytree(case("sinan-two-exports"), tmp_path / "in")
    assert latest(run.table(FOLDER.format("sinan")))["new_cases"].sum() == 135


def test_a_new_season_after_a_quiet_spell_is_no_typo(case):
    table = latest(read_file(case("sinan-new-season-after-quiet.csv"), whole_weeks=True))
    assert table["new_cases"].tolist()[-4:] == [0, 1, 2, 5]


def test_a_last_sunday_belongs_to_a_week_under_way(case):
    columns = {"event_date": "inicio", "region": "lugar"}
    table = read_file(case("line-list-ends-on-sunday.csv"), columns=columns)
    assert table["new_cases"].tolist() == [7, 7, 7]
    assert table["date"].max() == pd.Timestamp("2026-07-18")


@pytest.mark.parametrize(
    ("name", "horizon"), [("sinan-entry-date-blank-30pc", 0), ("sinan-one-onset-in-future", 1)]
)
def test_faulty_dates_leave_the_forecast_near_25(case, name, horizon):
    rows = forecast_table(read_file(case(f"{name}.csv")), models=["ensemble"]).forecasts
    row = rows[(rows["target"] == "cases") & (rows["horizon"] == horizon)].query(
        "output_type_id == 0.5"
    )
    assert str(row["reference_date"].item()) == "2026-03-28"
    assert 25 / 1.5 <= row["value"].item() <= 25 * 1.5
