"""A file as it arrived: what kind it really is, and what it holds if it is an archive."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from fnmatch import fnmatch
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO, Literal, Self, cast

from scrapers import limits
from scrapers.errors import InputError
from scrapers.formats.converter import converted

Kind = Literal[
    "csv", "xlsx", "xls", "ods", "dbf", "dbc", "json", "parquet", "html", "pdf", "zip", "gzip"
]

_SIGNATURES: dict[bytes, Kind] = {
    b"\x1f\x8b": "gzip",
    b"PAR1": "parquet",
    b"PK\x05\x06": "zip",
    b"\xd0\xcf\x11\xe0": "xls",
}
_UNREADABLE = {
    b"Rar!": "a RAR archive; unpack it and supply its files",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it and supply its files",
}
_DATA_SUFFIXES = (
    ".csv",
    ".tsv",
    ".xlsx",
    ".json",
    ".parquet",
    ".pdf",
    ".zip",
    ".gz",
    ".ods",
    ".dbf",
    ".dbc",
)
# A version, a date, the sizes, and the name and type of a first field.
_DBASE = re.compile(
    rb"[\x03\x04\x30-\x32\x83\x8b\xf5].[\0-\x0c][\0-\x1f].{28}[ -\xff].{10}[A-Z]", re.DOTALL
)
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)


@dataclass(frozen=True)
class Document:
    """`name` is how messages call it; `day` is the date that its address or link gave."""

    name: str
    opener: Callable[[], IO[bytes]]
    day: date | None = None
    # The lines of its table that an earlier reading found to be odd, and that are passed over.
    odd_lines: frozenset[int] = frozenset()

    @classmethod
    def from_path(cls, path: Path, name: str | None = None, day: date | None = None) -> Self:
        return cls(name or str(path), lambda: path.open("rb"), day)

    @classmethod
    def from_bytes(cls, data: bytes, name: str, day: date | None = None) -> Self:
        return cls(name, lambda: io.BytesIO(data), day)

    @property
    def file_name(self) -> str:
        return PurePosixPath(self.name.replace("\\", "/").partition("?")[0]).name

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except _DAMAGE as error:
            raise self.error(f"the archive is damaged or cut short ({error})") from None
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror or error}") from None

    def read(self) -> bytes:
        """The whole content, for formats that are parsed in memory."""
        with self.open() as stream:
            data = stream.read(limits.PAGE_BYTES + 1)
        if len(data) > limits.PAGE_BYTES:
            limit = limits.megabytes(limits.PAGE_BYTES)
            raise self.error(
                f"over the limit of {limit} for a web page, PDF, JSON, XLS or ODS file"
            )
        return data

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {' '.join(cause.split())}")

    @cached_property
    def kind(self) -> Kind:
        """Judged by content, since names and Content-Type headers lie. Other text is `csv`."""
        with self.open() as stream:
            head = stream.read(2048)
            if head.startswith(b"PK\x03\x04"):
                names = set(_archive(self, stream).namelist())
                if {"mimetype", "content.xml"} <= names:
                    return "ods"
                return "xlsx" if "xl/workbook.xml" in names else "zip"
            if _DBASE.match(head) and (end := int.from_bytes(head[8:10], "little")) > 64:
                # After its header a DBC has a checksum, then the two settings of its packing.
                after = (head + stream.read(end + 6))[end + 4 : end + 6]
                return "dbc" if re.match(rb"[\0\1][\4-\6]", after) else "dbf"
        for signature, kind in _SIGNATURES.items():
            if head.startswith(signature):
                return kind
        for signature, cause in _UNREADABLE.items():
            if head.startswith(signature):
                raise self.error(f"this is {cause}")
        # Dropping zeros and marks lets one test serve UTF-8, UTF-16 and UTF-32.
        start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        if not start and len(head) < 2048:
            raise self.error("the file is empty")
        if b"%PDF-" in head[:1024]:
            return "pdf"
        if re.match(rb"<[!?a-zA-Z]", start):
            return "html"
        return "json" if re.match(rb'\[\s*[\[{\]]|\{\s*["}]', start) else "csv"


def refuse_error_page(document: Document, expected: str | None) -> None:
    """Servers answer a missing file with status 200 and a page that says so."""
    suffix = PurePosixPath(document.file_name).suffix.lower()
    wanted = expected or (suffix[1:] if suffix in _DATA_SUFFIXES else "html")
    if document.kind == "html" and wanted not in ("html", "text"):
        raise document.error(
            f"this is an HTML page, probably an error page, not the {wanted.upper()} file expected"
        )


def _allowance(packed: int) -> int:
    by_ratio = max(packed * limits.PACKING_RATIO, limits.ALWAYS_UNPACKED_BYTES)
    return min(by_ratio, limits.UNPACKED_BYTES)


def _too_large(document: Document, packed: int) -> InputError:
    return document.error(
        f"unpacks to over {limits.megabytes(_allowance(packed))}, the limit for an archive of its "
        "size; if it is genuine, unpack it and supply the files"
    )


def _archive(document: Document, stream: IO[bytes]) -> zipfile.ZipFile:
    """Open a ZIP within the limits. `zipfile` never unpacks more than the sizes listed."""
    packed = stream.seek(0, io.SEEK_END)
    try:
        archive = zipfile.ZipFile(stream)
    except ValueError as error:
        raise zipfile.BadZipFile(error) from None
    members = archive.infolist()
    if len(members) > limits.ARCHIVE_MEMBERS:
        raise document.error(f"holds over {limits.ARCHIVE_MEMBERS:,} files, the limit")
    if sum(member.file_size for member in members) > _allowance(packed):
        raise _too_large(document, packed)
    if any(member.flag_bits & 1 for member in members):
        raise document.error("the archive has a password; unpack it and supply the files")
    if any(member.header_offset < 0 or member.compress_type not in (0, 8) for member in members):
        raise zipfile.BadZipFile("a file in it is misplaced, or not packed with deflate")
    return archive


def _unzipped(document: Document, stream: IO[bytes], pattern: str | None) -> list[Document]:
    archive = _archive(document, stream)
    names = [
        name
        for name in sorted(archive.namelist())
        if not name.endswith("/") and not re.search(r"(^|/)(\.|__MACOSX)", name)
    ]
    if pattern:
        chosen = [name for name in names if fnmatch(name.lower(), f"*{pattern.lower()}")]
    else:
        chosen = [name for name in names if name.lower().endswith((*_DATA_SUFFIXES, ".xls"))]
        # A PDF beside tables is their data dictionary.
        chosen = [name for name in chosen if not name.lower().endswith(".pdf")] or chosen or names
    if not chosen:
        raise document.error(f"the archive holds no {pattern or 'file'}")
    return [
        Document(f"{document.name}/{name}", partial(archive.open, name), document.day)
        for name in chosen
    ]


def _gunzipped(document: Document, stream: IO[bytes]) -> Document:
    packed = stream.seek(0, io.SEEK_END)

    def opener() -> IO[bytes]:
        stream.seek(0)
        return cast(IO[bytes], gzip.GzipFile(fileobj=stream, mode="rb"))

    # Gzip does not list its size, so it is measured before anything is parsed.
    with opener() as content:
        while content.read(1 << 20):
            if content.tell() > _allowance(packed):
                raise _too_large(document, packed)
    return replace(document, opener=opener)


@contextmanager
def _unpacked_dbc(document: Document) -> Iterator[Document]:
    with document.open() as stream, ExitStack() as stack:
        head = stream.read(12)
        records, width = (int.from_bytes(part, "little") for part in (head[4:8], head[10:]))
        if records * width > _allowance(packed := stream.seek(0, io.SEEK_END)):
            raise _too_large(document, packed)
        stream.seek(0)
        try:
            file = stack.enter_context(converted(stream, "dbc"))
        except ValueError as cause:
            raise document.error(f"{cause}; expand it with TabWin and supply the DBF") from None
        yield replace(document, opener=lambda: file.open("rb"))


def unpack(document: Document, member: str | None = None, depth: int = 0) -> Iterator[Document]:
    """The document itself, or the files in it; each can be read until the next is asked for."""
    if document.kind == "dbc":
        with _unpacked_dbc(document) as table:
            yield table
        return
    if document.kind not in ("zip", "gzip"):
        yield document
        return
    if depth == limits.ARCHIVE_DEPTH:
        raise document.error(f"archives are nested over {limits.ARCHIVE_DEPTH} deep, the limit")
    with document.open() as stream:
        if document.kind == "gzip":
            yield from unpack(_gunzipped(document, stream), member, depth + 1)
        else:
            for inner in _unzipped(document, stream, member):
                yield from unpack(inner, None, depth + 1)
