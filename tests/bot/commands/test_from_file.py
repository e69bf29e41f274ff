import io
import shutil
import sys

import pytest

from bot import settings
from tests.projects import Project, epidemic, tree

WEEKS = "Semana;Casos\n" + "".join(f"2024{week:02};{40 + 9 * week}\n" for week in range(1, 15))
LIST = "NM_PACIENT;DT_SIN_PRI;ID_MN_RESI;CLASSI_FIN\n" + "".join(
    f"Sigilosa;2024-{month:02}-{day:02};261160;10\n"
    for month in (1, 2, 3, 4)
    for day in range(1, 28)
)


@pytest.fixture
def start(invoke, tmp_path, monkeypatch):
    def run(content, *flags, typed=""):
        (tmp_path / "in.csv").write_text(content, "utf-8")
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        return invoke("init", tmp_path / "p", "--from", tmp_path / "in.csv", *flags)

    return run


@pytest.mark.parametrize(
    ("flags", "typed"),
    [
        (("--counts", "--disease", "dengue", "--incomplete-weeks", 2, "--icu-beds", 12), ""),
        ((), "counts\nmeasles\ndengue\n2\n12\n"),
    ],
)
def test_flags_and_answers_give_the_same_settings(start, tmp_path, flags, typed):
    status, out, messages = start(WEEKS, *flags, typed=typed)
    assert status == 0 and "new_cases by the week" in out and "--as-of 2024-04-06" in out
    assert ("?" in messages) == bool(typed)
    chosen = settings.load(tmp_path / "p")
    assert (chosen.disease, chosen.figures[0].icu_beds) == ("dengue", 12)
    assert (chosen.sources[0].incomplete_weeks, chosen.sources[0].columns) == (
        2,
        {"new_cases": ("Casos",)},
    )


def test_an_unanswered_doubt_creates_nothing(start, tmp_path):
    status, _, messages = start(WEEKS)
    assert status == 2 and "--counts or --totals" in messages and not (tmp_path / "p").exists()


def test_a_line_list_becomes_a_site_without_its_patients(start, invoke, tmp_path):
    folder = tmp_path / "p"
    assert start(LIST)[0] == 0
    status, _, messages = invoke("scrape", "--project", folder)
    assert status == 0 and ("a push would publish" in messages) != bool(shutil.which("git"))
    (folder / ".gitignore").write_text("")
    status, _, messages = invoke("run", "--project", folder, "--as-of", "2024-04-27")
    assert status == 0 and "private/in.csv holds patients' rows" in messages
    kept = tree(folder / "store") | tree(folder / "public")
    assert "regions/2611606/index.html" in kept
    assert not any(b"Sigilosa" in content for content in kept.values())
    assert "Rows: 108 read, 108 counted" in invoke("status", "--project", folder)[1]


def test_read_takes_a_projects_source_and_shows_what_it_sees(invoke, tmp_path):
    source = '[[sources]]\nname = "own"\npath = "b.html"\nregion = "A"\n'
    source += 'labels = { cases = "{} casos", icu = "UTI {}" }'
    p = Project(tmp_path, epidemic(days=2), sources=source)
    page = p.folder / "b.html"
    page.write_text("<p>Em 25/03/2022, 500 casos.<table><tr><td>Intensiva<td>12</table>", "utf-8")
    for file in ([page], []):
        _, out, messages = invoke("read", *file, "--project", tmp_path, "--source", "own")
        assert "2022-03-25,A,500" in out and "no figure fits the label 'UTI {}'" in messages
    assert "Em 25/03/2022, 500 casos.\nIntensiva\n12" in invoke("read", page, "--show", "text")[1]
    assert "Intensiva,12" in invoke("read", page, "--show", "tables")[1]
