import sys

import pytest

from bot import cli
from bot.notes import pictures
from tests.projects import Project


@pytest.fixture(scope="session", autouse=True)
def small_pictures():
    """Every note's chart is drawn, but as a thumbnail. Gives the scale that the product uses."""
    scale = pictures.SCALE
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pictures, "SCALE", 0.05)
        yield scale


@pytest.fixture
def project(tmp_path):
    """Makes a project; see `Project` for the arguments."""
    return lambda *args, **kwargs: Project(tmp_path / "project", *args, **kwargs)


@pytest.fixture
def invoke(monkeypatch, capfd):
    """Runs the command line in this process, and gives (status, output, messages)."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["boletim", *map(str, arguments)])
        capfd.readouterr()
        with pytest.raises(SystemExit) as ending:
            cli.main()
        return ending.value.code, *capfd.readouterr()

    return run
