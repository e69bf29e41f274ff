"""Putting a finished build in place without harming the last one or anybody else's files."""

import filecmp
import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bot.files import move, remove, write_atomically
from scrapers import InputError

# Lists the files that builds have written here; no other file is ever replaced or deleted.
LEDGER = ".boletim-files"
# Says what the past forecasts' files were made from, so that a build can reuse them.
STAMPS = ".boletim-stamps"
# What a topic leaves for the front page.
SUMMARY = ".boletim-summary"
STAGING = ".boletim-building"
# In bytes: nine tenths of what GitHub Pages allows a site.
NEAR_PAGES_LIMIT = 900e6


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A folder to build in. `out` changes only once the build has finished without error."""
    staging = out / STAGING
    if staging.exists():
        shutil.rmtree(staging)
    staging.mkdir(parents=True)
    try:
        yield staging
        _move_in(staging, out)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _move_in(staging: Path, out: Path) -> None:
    """New files first, then changed ones, then deletions: at every instant each link resolves."""
    built = {path.relative_to(staging).as_posix() for path in staging.rglob("*") if path.is_file()}
    ours = _ledger(out)
    present = {name for name in built if (out / name).exists()}
    changed = {name for name in present if not filecmp.cmp(staging / name, out / name, False)}
    if foreign := sorted(changed - ours):
        raise InputError(
            f"{out / foreign[0]}: Boletim did not write this file and will not replace it; "
            "move it away or publish to another folder"
        )
    _write_ledger(out, ours | built)
    if STAMPS in changed:
        # Until every file is in place, no stamp may vouch for one.
        remove(out / STAMPS)
    # Pages go after what they load.
    order = sorted(built - present, key=lambda name: (name.endswith(".html"), name))
    for name in sorted((*order, *sorted(changed)), key=lambda name: name == STAMPS):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        move(staging / name, out / name)
    for name in sorted(ours - built, key=lambda name: not name.endswith(".html")):
        remove(out / name)
        for folder in Path(name).parents[:-1]:
            if (out / folder).is_dir() and not any((out / folder).iterdir()):
                (out / folder).rmdir()
    _write_ledger(out, built)


def fingerprint(out: Path) -> str:
    """A digest of the files of the last build, as they are now."""
    digest = hashlib.sha256()
    for name in sorted(_ledger(out)):
        if (out / name).is_file():
            digest.update(name.encode() + (out / name).read_bytes())
    return digest.hexdigest()[:16]


def site_size(out: Path) -> int:
    return sum(file.stat().st_size for name in _ledger(out) if (file := out / name).is_file())


def _ledger(out: Path) -> set[str]:
    names = (out / LEDGER).read_text("utf-8").splitlines() if (out / LEDGER).is_file() else []
    return {n for n in names if n and not Path(n).is_absolute() and ".." not in Path(n).parts}


def _write_ledger(out: Path, names: set[str]) -> None:
    write_atomically(out / LEDGER, "".join(f"{name}\n" for name in sorted(names)).encode())
