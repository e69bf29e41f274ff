from datetime import date

import numpy as np
import pytest

from bot.notes.alerts import due
from bot.settings import Notes
from bot.store.notes import Note
from tests.projects import DAY, after, epidemic


def last(kind, days_ago):
    return Note("x", after(-days_ago), kind, {}, {}, {})


@pytest.mark.parametrize(
    ("chance", "before", "expected"),
    [
        (0.49, None, None),
        (0.50, None, "alert"),
        (0.90, last("alert", 30), None),
        (0.30, last("alert", 30), None),
        (0.10, last("alert", 6), None),
        (0.10, last("alert", 7), "recovery"),
        (0.40, last("recovery", 1), None),
        (0.60, last("recovery", 1), "alert"),
    ],
)
def test_alerts_have_two_thresholds_so_they_do_not_flap(chance, before, expected):
    assert due(chance, before, DAY, Notes()) == expected


def test_an_alert_a_recovery_and_a_second_alert_are_three_items(project):
    table = epidemic(growth=0, beds=42)
    table["icu_beds"] = np.interp(table.index, [93, 99, 101, 107], [42, 120, 120, 42]).round()
    p = project(table)
    for days in (0, 1, 8, 16, 17):
        p.run(after(days))
    events = [note for note in p.notes if note.kind != "periodic"]
    assert [(note.kind, note.day) for note in events] == [
        ("alert", DAY),
        ("recovery", after(8)),
        ("alert", after(16)),
    ]
    assert len({note.guid("pt") for note in events}) == 3


def test_an_alert_that_loses_its_count_of_beds_is_closed_and_can_be_raised_again(project):
    table = epidemic(growth=0, beds=42)
    table.loc[93:107, "icu_beds"] = np.nan
    p = project(table, rest="[beds]\ncapacity_max_age_days = 5")
    for days in (0, 6, 8, 9, 17):
        p.run(after(days))
    alert, closed, again = (note for note in p.notes if note.kind != "periodic")
    assert (alert.kind, closed.day, again.kind) == ("alert", after(8), "alert")
    assert closed.title["en"] == "ICU alert closed for lack of data: A"
    assert "does not mean that the risk has passed" in closed.summary["en"]
    assert "the count of beds is old" in closed.body["en"]


def test_technical_notes_keep_their_cadence_and_check_the_last_one(project):
    p = project()
    for days in (0, 3, 7):
        p.run(after(days))
    first, second = p.notes
    outcome = epidemic()["cases"].diff(7)[99]
    assert (first.day, second.title["en"]) == (DAY, "Technical note 2: COVID-19 on 8 June 2020")
    assert "This is the first note" in first.body["en"]
    assert "A: forecast of note 1" in second.body["en"] and "<small>8 Jun<" in second.body["en"]
    assert f"<td>{outcome:,.0f}</td>" in second.body["en"]


def test_a_note_that_is_due_waits_for_a_day_with_news(project):
    p = project(epidemic(days=96))
    for days in (0, 3, 7):
        p.run(after(days))
    p.supply(epidemic())
    p.run(after(8))
    assert [note.day for note in p.notes] == [DAY, after(8)]


def test_an_operators_note_is_published_on_its_day_as_text_and_then_never_changes(project):
    p = project()
    (p.folder / "notes").mkdir()
    path = p.folder / "notes/2020-06-02-leitos.md"
    text = "# Novos leitos\r\n\r\nSaúde **abre** <script>x</script> ![a](http://other.test/a.png)"
    path.write_bytes(text.encode("cp1252"))
    path.with_suffix(".en.md").write_text("# New beds\n\nMore.", "utf-16")
    p.run()
    assert [note.kind for note in p.notes] == ["periodic"]
    p.run(after(1))
    note = p.notes[-1]
    assert (note.day, note.title) == (date(2020, 6, 2), {"pt": "Novos leitos", "en": "New beds"})
    assert "Saúde <strong>abre</strong> &lt;script&gt;" in note.body["pt"]
    assert "<img" not in note.body["pt"]
    path.write_text("# Outro")
    p.run(after(2))
    assert p.notes[1:] == [note]


def test_an_unreadable_note_is_a_failure_of_its_own(project):
    p = project()
    (p.folder / "notes").mkdir()
    (p.folder / "notes/2020-13-45-x.md").write_text("# x")
    (failure,) = p.run()
    assert failure.startswith("note notes/2020-13-45-x.md: ")
    assert len(p.notes) == 1


def test_a_note_goes_out_even_if_its_picture_cannot_be_drawn(project, capfd):
    p = project()
    (p.folder / "templates/notes").mkdir(parents=True)
    (p.folder / "templates/notes/picture.svg").write_text("{% if %}")
    assert p.run() == []
    assert [(note.kind, note.picture) for note in p.notes] == [("periodic", {})]
    assert "No picture of A" in capfd.readouterr().err
