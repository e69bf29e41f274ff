"""Fixtures for what a checkout may lack: the real published files and Chromium."""

import gc
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# As the command does, and before numpy loads: test processes would otherwise fight for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000, 20, 100)


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """No test cuts the power."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda descriptor: None)
        yield


def absent(reason):
    if os.environ.get("BOLETIM_REQUIRE_REAL"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of real files: `archive/`, `benchmarks/` and `tools/`."""
    folder = Path(os.environ.get("BOLETIM_SHARED", ROOT.parent / "shared"))
    if not (folder / "archive").is_dir():
        absent("the real published files are absent; see docs/maintainers.md")
    return folder


@pytest.fixture(scope="session")
def chromium():
    """The path of the system's Chromium."""
    found = os.environ.get("BOLETIM_CHROMIUM") or shutil.which("chromium")
    return found or absent("Chromium is not on PATH; set BOLETIM_CHROMIUM")
