import pytest

from bot.site.publishing import LEDGER, staged
from scrapers import InputError
from tests.projects import tree


def build(out, files):
    with staged(out) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)


def test_a_build_removes_its_own_old_files_and_nobody_elses(tmp_path):
    build(tmp_path, {"index.html": "1", "a/old.html": "1", "b/old.html": "1"})
    (tmp_path / "CNAME").write_text("mine")
    (tmp_path / "a/mine.txt").write_text("mine")
    build(tmp_path, {"index.html": "2"})
    assert set(tree(tmp_path)) == {LEDGER, "CNAME", "a/mine.txt", "index.html"}
    assert (tmp_path / "index.html").read_text() == "2"
    assert not (tmp_path / "b").exists()


def test_a_failed_build_leaves_the_last_site_whole(tmp_path):
    build(tmp_path, {"index.html": "1"})
    before = tree(tmp_path)
    with pytest.raises(OSError, match="disk"), staged(tmp_path) as folder:
        (folder / "index.html").write_text("half")
        raise OSError("disk full")
    assert tree(tmp_path) == before


def test_somebody_elses_file_is_never_replaced(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(InputError, match=r"index\.html: Boletim did not write this file"):
        build(tmp_path, {"index.html": "1", "other.html": "1"})
    assert tree(tmp_path) == {"index.html": b"mine"}
