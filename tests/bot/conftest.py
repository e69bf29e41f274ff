import sys
from types import SimpleNamespace

import pytest
import vl_convert

from bot import cli
from bot.notes import pictures
from tests.projects import Project

EMPTY = '<svg xmlns="http://www.w3.org/2000/svg" width="2" height="1"/>'


@pytest.fixture(scope="module", autouse=True)
def quick_pictures(request):
    """A picture's data and text are made, but its pixels only where a module asks for them."""
    with pytest.MonkeyPatch.context() as patch:
        if not getattr(request.module, "REAL_PICTURES", False):
            png = vl_convert.svg_to_png(EMPTY)
            stand_in = SimpleNamespace(vegalite_to_svg=lambda _: EMPTY, svg_to_png=lambda *_: png)
            patch.setattr(pictures, "vl_convert", stand_in)
        yield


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
