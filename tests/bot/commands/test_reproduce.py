import csv
from xml.etree import ElementTree

import numpy as np
import pytest

from bot.commands.reproduce import read_series, reproduce
from forecast.papers import ufjf_02
from forecast.papers.figures import Need
from forecast.papers.first_wave_fit import fit
from scrapers import InputError

CITY = Need("BH", "cases", "2020-05-15", "2020-05-18")


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def city_file(folder, text="data,confirmados\n2020-05-15,10\n2020-05-18,16\n"):
    (folder / "deep").mkdir()
    (folder / "deep" / "covid-bh.csv").write_text(text, encoding="utf-8")


def test_the_table_is_printed_with_the_reasons(capsys):
    reproduce("ufmg", None, None, None)
    printed = capsys.readouterr()
    assert "ufmg: 7 of 10 published figures hold" in printed.out and "4 of 7 claims" in printed.out
    assert "The report gives both 6,000 and 7,000" in printed.out
    assert printed.err == ""


def test_the_csv_has_plain_numbers_from_which_holds_follows(tmp_path, capsys):
    reproduce("ufjf-02", None, tmp_path / "new" / "table.csv", None)
    table = rows(tmp_path / "new" / "table.csv")
    assert ",".join(table[0]) == "paper,quantity,published,reproduced,tolerance,holds,note"
    for row in table:
        cells = [row[name] for name in ("published", "reproduced", "tolerance")]
        assert all(cell.replace(".", "").isdigit() for cell in cells)
        published, reproduced, tolerance = map(float, cells)
        assert row["holds"] == ("true" if abs(published - reproduced) <= tolerance else "false")
    assert "--data" in capsys.readouterr().err


def test_a_check_of_our_own_is_never_listed_as_published(tmp_path, capsys):
    reproduce("jf-nine", None, tmp_path / "table.csv", None, tmp_path / "checks.csv")
    assert rows(tmp_path / "table.csv") == []
    assert [row["kind"] for row in rows(tmp_path / "checks.csv")] == ["self_check", "claim"]
    assert "it prints no figure" in capsys.readouterr().out


def test_plots_are_svg_files_named_after_their_paper(tmp_path):
    reproduce("jf-nine", None, None, tmp_path)
    assert {file.name for file in tmp_path.iterdir()} == {"jf-nine-cases.svg", "jf-nine-deaths.svg"}
    assert "our reading" in ElementTree.parse(tmp_path / "jf-nine-deaths.svg").getroot().itertext()


def test_a_file_is_found_in_any_subfolder_and_its_gaps_stay_unknown(tmp_path):
    city_file(tmp_path)
    np.testing.assert_array_equal(read_series(tmp_path, [CITY])[CITY], [10, np.nan, np.nan, 16])


def test_a_file_that_ends_too_soon_is_named_and_not_used(tmp_path, capsys):
    city_file(tmp_path)
    assert read_series(tmp_path, [CITY._replace(last="2020-12-31")]) == {}
    assert "no covid-bh.csv with cases of BH" in capsys.readouterr().err


def test_an_error_page_in_place_of_data_is_reported(tmp_path):
    city_file(tmp_path, "<html><body>Not found</body></html>")
    with pytest.raises(InputError, match=r"covid-bh\.csv"):
        reproduce("seir-siqr", tmp_path, None, None)


def test_mistakes_get_a_message_with_the_cure(tmp_path):
    file = tmp_path / "file"
    file.touch()
    mistakes = {
        "use one of ufjf-01": ("ufjf-03", None, None, None),
        "no such folder": ("jf-nine", tmp_path / "absent", None, None),
        "none of the files needed: HIST_PAINEL": ("jf-nine", tmp_path, None, None),
        "name of a CSV file": ("jf-nine", None, tmp_path, None),
        "give --plots a folder": ("jf-nine", None, None, file),
        "choose another place": ("jf-nine", None, file / "table.csv", None),
    }
    for message, arguments in mistakes.items():
        with pytest.raises(InputError, match=message):
            reproduce(*arguments)


def test_fresh_fits_of_note_02_reach_the_objectives_of_scipys_evolution(shared):
    data = read_series(shared / "archive", ufjf_02.NEEDS)
    for name, reference in {"BR": 0.058, "MG": 0.167, "JF": 0.444}.items():
        problem = ufjf_02.problem(name, data)
        assert max(fit(problem, np.random.default_rng(seed))[1] for seed in range(3)) <= reference
    imports = ufjf_02.problem("JF", data).place
    assert (imports.c0, imports.c1) == pytest.approx((6.344, 0.1919), rel=0.001)


@pytest.mark.slow
def test_with_the_real_series_every_paper_gains_rows_and_each_failure_a_reason(shared, tmp_path):
    reproduce(None, shared / "archive", tmp_path / "table.csv", None, tmp_path / "checks.csv")
    table = {row["quantity"]: row for path in tmp_path.iterdir() for row in rows(path)}
    assert all(row["note"] for row in table.values() if row["holds"] == "false")
    verdicts = {
        "Italy fit: h": "true",
        "Korea 20+10 days: largest relative error": "false",
        "BR forecast against the cases observed on 1 May": "false",
        "deaths by day 215, as printed": "false",
        "deaths by day 215, our reading": "true",
        "SEIR: day of the peak": "true",
        "SIQR: day of the peak": "true",
        "SEIR: correlation with the data": "true",
    }
    assert {quantity: table[quantity]["holds"] for quantity in verdicts} == verdicts
    assert table["BR forecast against the cases observed on 1 May"]["reproduced"] == "92665"
