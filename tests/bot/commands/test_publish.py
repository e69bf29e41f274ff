"""`boletim publish` with real git, a local repository for GitHub, and a stand-in for gh."""

import os
import subprocess

import pytest

from bot.commands import init
from bot.commands.publish import to_github
from bot.exits import NotPublished
from scrapers import InputError

GH = """#!/bin/sh
here=$(dirname "$0")
echo "$@" >> "$here/asked"
case "$*" in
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
