"""The store's files and the manifest that lists them, changed all together or not at all.

A change is first written to `.staging/`, the new manifest last. Once that manifest exists the
change is decided: whoever holds the lock next finishes it. Without it, the change never happened.
"""

import copy
import hashlib
import json
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import filelock

from bot.exits import NotPublished
from bot.files import move, remove, write_atomically, write_durably
from scrapers import InputError

# Format 2 has counts per period, which a reader of format 1 would take for missing data.
FORMAT = 2
MANIFEST = "manifest.json"
STAGING = ".staging"
LOCK = ".boletim.lock"
_RESTORE = "Restore it from git (`git restore store`) or a backup; nothing was changed."


class Store:
    """A project's `store/`. Open it with `locked` to change it."""

    def __init__(self, project: Path) -> None:
        self.root = project / "store"
        manifest = _read_manifest(self.root)
        # Path -> SHA-256, in the order written.
        self._files: dict[str, str] = manifest["files"]
        self._state: dict[str, Any] = manifest["state"]

    def state(self, key: str, default: Any = None) -> Any:
        """A copy of something small that the last runs left, such as each source's health."""
        return copy.deepcopy(self._state.get(key, default))

    def paths(self, folder: str) -> list[str]:
        """The files under a folder, oldest first."""
        return [path for path in self._files if path.startswith(f"{folder}/")]

    def read(self, path: str) -> bytes:
        file = self.root / path
        if not file.is_file():
            raise InputError(f"{file}: this store file is missing. {_RESTORE}")
        content = file.read_bytes()
        if _digest(content) != self._files[path]:
            raise InputError(f"{file}: this store file is damaged or was edited. {_RESTORE}")
        return content

    def checksum(self, path: str) -> str:
        return self._files[path]

    def contents(self, *but: str) -> object:
        """All that it holds but these keys of its state, to tell whether anything has changed."""
        return self._files, {key: own for key, own in self._state.items() if key not in but}

    def verify(self) -> None:
        for path in self._files:
            self.read(path)

    def fresh_paths(self, stem: str, suffix: str) -> Iterator[str]:
        """Numbered names that no file has, listed in the manifest or not."""
        number = 0
        while True:
            number += 1
            path = f"{stem}-{number}{suffix}"
            if path not in self._files and not (self.root / path).exists():
                yield path

    def commit(
        self,
        add: Mapping[str, bytes] | None = None,
        state: Mapping[str, Any] | None = None,
        drop: Collection[str] = (),
    ) -> None:
        """Add new files, update the state and drop files, as one change."""
        add = add or {}
        for path in add:
            if path in self._files or (self.root / path).exists():
                raise InputError(f"{self.root / path}: in the way of a new store file; move it")
        files = {path: digest for path, digest in self._files.items() if path not in drop}
        files |= {path: _digest(content) for path, content in add.items()}
        merged = json.loads(json.dumps(self._state | dict(state or {}), sort_keys=True))
        if (files, merged) == (self._files, self._state):
            return
        staging = self.root / STAGING
        try:
            for path, content in add.items():
                write_durably(staging / path, content)
            manifest = {"format": FORMAT, "state": merged, "files": files}
            text = json.dumps(manifest, indent=1, ensure_ascii=False) + "\n"
            write_atomically(staging / MANIFEST, text.encode())
        finally:
            _settle(self.root)
        self._files, self._state = files, merged


@contextmanager
def locked(project: Path) -> Iterator[Store]:
    """The store, whole and verified, for this process alone."""
    lock = filelock.FileLock(project / LOCK)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise NotPublished(f"{project}: another run is at work here; try when it ends") from None
    try:
        _settle(project / "store")
        store = Store(project)
        store.verify()
        yield store
    finally:
        lock.release()


def _settle(root: Path) -> None:
    """Finish a decided change or discard an undecided one. Safe to repeat from any point."""
    staging = root / STAGING
    if (staging / MANIFEST).is_file():
        files = _parse(staging / MANIFEST)["files"]
        before = _parse(root / MANIFEST)["files"] if (root / MANIFEST).is_file() else {}
        for path in files.keys() - before.keys():
            if (staging / path).is_file():
                (root / path).parent.mkdir(parents=True, exist_ok=True)
                move(staging / path, root / path)
        for path in before.keys() - files.keys():
            remove(root / path)
        move(staging / MANIFEST, root / MANIFEST)
    if staging.exists():
        shutil.rmtree(staging)


def _read_manifest(root: Path) -> dict[str, Any]:
    if (root / MANIFEST).is_file():
        return _parse(root / MANIFEST)
    if not (root / STAGING / MANIFEST).is_file() and any(root.glob("[!.]*")):
        raise InputError(f"{root / MANIFEST}: missing, though the store has files. {_RESTORE}")
    return {"files": {}, "state": {}}


def _parse(path: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        if manifest["format"] > FORMAT:
            raise InputError(
                f"{path}: this store has format {manifest['format']}, and this Boletim reads up to "
                f"{FORMAT}. Upgrade Boletim; nothing was changed."
            )
        names = [PurePosixPath(name) for name in manifest["files"].keys()]  # noqa: SIM118
        if not isinstance(manifest["state"], dict):
            raise TypeError("state")
        if any(name.is_absolute() or ".." in name.parts for name in names):
            raise ValueError("a path leaves the store")
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path}: this store file is damaged. {_RESTORE}") from None
    return manifest


def _digest(content: bytes) -> str:
    # Git on Windows may turn line ends into CRLF, which changes no value.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
