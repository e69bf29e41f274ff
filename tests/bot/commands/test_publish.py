"""`boletim publish` with real git, a local repository for GitHub, and a stand-in for gh."""

import gzip
import os
import subprocess

import pytest

from bot.commands import init
from bot.commands.publish import to_github
from bot.exits import NotPublished
from scrapers import InputError
from tests.scrapers import databases

GH = """#!/bin/sh
here=$(dirname "$0")
echo "$@" >> "$here/asked"
case "$*" in
  "auth status") [ ! -e "$here/status" ] || cat "$here/status" ;;
  "repo create"*) git init --quiet --bare "$here/origin" && git remote add origin "$here/origin" ;;
  *POST*) [ -e "$here/allowed" ] || exit 1; touch "$here/pages"; echo https://example.org/site/ ;;
  api*) [ -e "$here/pages" ] && echo https://example.org/site/ ;;
esac
"""


@pytest.fixture
def site(tmp_path, monkeypatch):
    (tmp_path / "gh").write_text(GH)
    (tmp_path / "gh").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "gitconfig"))
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "Test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.org")
    init.create(tmp_path / "site", "vigilancia")
    return tmp_path / "site"


def test_it_pushes_turns_pages_on_and_takes_up_where_it_failed(site, tmp_path, capsys):
    with pytest.raises(NotPublished, match="gh api"):
        to_github(site, None, lambda question: "PUBLIC" in question)
    (tmp_path / "allowed").touch()
    to_github(site, None, lambda _: False)
    pushed = subprocess.check_output(
        ["git", "ls-tree", "-r", "--name-only", "main"], cwd=tmp_path / "origin", text=True
    )
    assert {init.WORKFLOW, "topics/dengue/boletim.toml"} <= set(pushed.split())
    assert (tmp_path / "asked").read_text().count("repo create --public") == 1
    assert "https://example.org/site/" in capsys.readouterr().out


def test_nothing_is_sent_without_a_yes(site, tmp_path):
    with pytest.raises(NotPublished, match="nothing was sent"):
        to_github(site, None, lambda _: False)
    assert (tmp_path / "asked").read_text() == "auth status\n"


def test_patients_rows_are_never_sent(site, tmp_path):
    (site / "topics/srag/rows.csv").write_text("DT_SIN_PRI")
    (site / "topics/srag/boletim.toml").write_text(
        '[[sources]]\nname = "sivep"\npath = "rows.csv"\ncauses = "all"'
    )
    with pytest.raises(InputError, match="patients' rows"):
        to_github(site, None, lambda _: True)
    assert not (tmp_path / "asked").exists()


def git(folder, *arguments):
    return subprocess.check_output(["git", *arguments], cwd=folder, text=True).strip()


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.fixture
def workflow(site, tmp_path):
    """Publishes the site, and then commits to it from elsewhere, as its workflow does."""
    (tmp_path / "allowed").touch()
    to_github(site, None, lambda _: True)
    git(tmp_path, "clone", "--quiet", "--branch=main", "origin", "runner")

    def commit(files):
        write(tmp_path / "runner", files)
        for step in (["add", "--all"], ["commit", "-qm", "Data"], ["push", "--quiet"]):
            git(tmp_path / "runner", *step)

    return commit


def test_a_second_publish_sends_the_changes_after_the_workflows(site, workflow, tmp_path, capsys):
    workflow({"topics/srag/store/manifest.json": "theirs"})
    write(site, {"notes/2026-01-01-a.md": "# A", "notes/README.md": "Ours"})
    capsys.readouterr()
    with pytest.raises(NotPublished, match="nothing was sent"):
        to_github(site, None, lambda _: False)
    listed = [line.split() for line in capsys.readouterr().err.splitlines()]
    assert listed == [["new", "notes/2026-01-01-a.md"], ["changed", "notes/README.md"]]

    to_github(site, None, lambda _: True)
    log = git(tmp_path / "origin", "log", "--format=%s", "main").splitlines()
    assert log == ["Update the site", "Data", "Start the site"]
    assert git(tmp_path / "origin", "show", "main:notes/README.md") == "Ours"
    to_github(site, None, lambda _: False)
    assert "nothing to send" in capsys.readouterr().out


def test_two_stores_are_not_merged_and_neither_is_lost(site, workflow, tmp_path):
    store = "topics/srag/store"
    workflow({f"{store}/manifest.json": "theirs"})
    write(site, {f"{store}/manifest.json": "ours", f"{store}/notes/a": "", "notes/a.md": "# A"})
    to_github(site, None, lambda _: True)
    sent = git(tmp_path / "origin", "ls-tree", "-r", "--name-only", "main").split()
    assert "notes/a.md" in sent and f"{store}/notes/a" not in sent
    assert (site / store / "manifest.json").read_text() == "theirs"
    assert (site / ".git/stores-set-aside/1" / store / "manifest.json").read_text() == "ours"


def test_changes_that_clash_are_kept_and_named(site, workflow):
    workflow({"notes/README.md": "Theirs"})
    write(site, {"notes/README.md": "Ours"})
    with pytest.raises(NotPublished, match=r"cannot be joined: notes/README\.md"):
        to_github(site, None, lambda _: True)
    assert (site / "notes/README.md").read_text() == "Ours" and not git(site, "status", "-s")


ROWS = b"Nome;Idade;Bairro\nSigilosa;41;Centro\n"


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        gzip.compress(ROWS),
        databases.dbf([("DT_SIN_PRI", "D", 8), ("ID_MN_RESI", "C", 6)], [("20240304", 261160)]),
        databases.ods([["Relatório"], ["Data", "CPF"], ["2024-03-04", "1"]]),
        b"".join(b"Sigilosa;000.000.00%d-00\n" % n for n in range(3)),
    ],
    ids=["csv", "gzip", "dbf", "ods", "no header"],
)
def test_patients_rows_are_refused_though_no_source_names_them(site, workflow, tmp_path, content):
    (site / "cópia de dados").write_bytes(content)
    with pytest.raises(
        InputError, match=r"^cópia de dados seems to hold patients' rows"
    ) as refusal:
        to_github(site, None, lambda _: True)
    assert "Sigilosa" not in str(refusal.value)
    assert git(tmp_path / "origin", "rev-list", "--count", "main") == "1"


def test_patients_rows_are_refused_in_an_earlier_commit_but_counts_by_age_go(site, workflow):
    write(site, {"counts.csv": "Data;Idade;Sexo;Casos\n2024-03-04;41;F;3\n"})
    to_github(site, None, lambda _: True)
    (site / "rows.csv").write_bytes(ROWS)
    for step in (["add", "."], ["commit", "-qm", "a"], ["rm", "rows.csv"], ["commit", "-qm", "b"]):
        git(site, *step)
    with pytest.raises(InputError, match=r"rows\.csv.*is in a commit"):
        to_github(site, None, lambda _: True)


def test_all_that_a_push_lacks_is_said_first_with_its_cure(site, tmp_path, monkeypatch):
    status = "  - Git operations protocol: https\n  - Token scopes: 'gist', 'read:org', 'repo'"
    (tmp_path / "status").write_text(status)
    for name in ("NAME", "EMAIL"):
        monkeypatch.delenv(f"GIT_AUTHOR_{name}")
    with pytest.raises(InputError, match=r"(?s)user\.email.*setup-git.*refresh --scopes workflow"):
        to_github(site, None, lambda _: True)
    assert not (site / ".git").exists()

    (tmp_path / "status").write_text(status + ", 'workflow'")
    (tmp_path / "gitconfig").write_text(
        '[user]\nname = Test\nemail = test@example.org\n[credential "https://github.com"]\n'
        "helper =\nhelper = !gh auth git-credential\n"
    )
    with pytest.raises(NotPublished, match="nothing was sent"):
        to_github(site, None, lambda _: False)
