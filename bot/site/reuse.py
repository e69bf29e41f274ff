"""Files of the last build that this one may copy, because they were made from the same inputs."""

import hashlib
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import resources
from pathlib import Path

from boletim import PACKAGES


def cache_key(*inputs: object) -> str:
    """A digest of `inputs` and of Boletim's own code, so that an upgrade reuses nothing."""
    return hashlib.sha256(repr((own_code(), inputs)).encode()).hexdigest()


def copy_all(paths: Sequence[str], last_build: Path, this_build: Path) -> bool:
    """Copy all of these files, or none if one is missing. Returns whether it did."""
    if not all((last_build / path).is_file() for path in paths):
        return False
    for path in paths:
        (this_build / path).parent.mkdir(parents=True, exist_ok=True)
        (this_build / path).write_bytes((last_build / path).read_bytes())
    return True


@cache
def own_code() -> str:
    return folders_digest(Path(str(resources.files(package))) for package in PACKAGES)


def folders_digest(folders: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()
