"""Bytes to text, and text to a form in which spellings can be compared."""

import codecs
import io
import re
import unicodedata
from functools import lru_cache
from typing import IO

from scrapers.errors import InputError

SAMPLE_BYTES = 1 << 20
INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))
# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_UTF8_ACCENT = re.compile(rb"\xc3[\x80-\x9f\xa1-\xbf]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
# What the accented letters of DOS and Macintosh code pages look like in Windows-1252.
_OTHER_CODE_PAGE = re.compile(rb"[A-Za-z][\x81-\x90\x9b\x9d\xa1-\xa4\xc6][a-z]")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Read stray bytes as Windows-1252: rows typed in Excel get appended to UTF-8 files."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


def _encoding(sample: bytes, name: str) -> str:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    # UTF-16 without a mark: every other byte of Latin text is zero.
    if sample[1::2].count(0) > len(sample) / 4:
        return "utf-16-le"
    if sample[0::2].count(0) > len(sample) / 4:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample, final=len(sample) < SAMPLE_BYTES)
    except UnicodeDecodeError:
        if _UTF8_ACCENT.search(sample):
            return "utf-8"
        odd = len(_OTHER_CODE_PAGE.findall(sample))
        if odd > len(re.findall(rb"[\xe0-\xfc]", sample)) and b"\0" not in sample:
            raise InputError(
                f"{name}: the accents are in an old DOS or Macintosh code page; save it as UTF-8"
            ) from None
        return "cp1252"
    return "utf-8"


def open_text(stream: IO[bytes], name: str) -> io.TextIOWrapper:
    """Decode a seekable stream as it is read, leaving line ends as they are."""
    sample = stream.read(SAMPLE_BYTES)
    stream.seek(0)
    encoding = _encoding(sample, name)
    start = sample[:4096].decode(encoding, "replace")
    # Fixed-width exports pad with a few NULs; binary files are full of control characters.
    if len(_CONTROL.findall(start)) > len(start) / 30:
        raise InputError(f"{name}: this is not a text file; save it as UTF-8 text")
    errors = "windows-1252" if encoding.startswith("utf-8") else "replace"
    return io.TextIOWrapper(stream, encoding=encoding, errors=errors, newline="")


def decode(data: bytes, name: str) -> str:
    """The text of a file saved as UTF-8, UTF-16, UTF-32 or Windows-1252, with `\\n` line ends."""
    text = open_text(io.BytesIO(data), name).read().lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"\r+\n|\r", "\n", text)


def tidy(text: str) -> str:
    """Composed accents, single spaces, nothing invisible."""
    return " ".join(unicodedata.normalize("NFC", text.translate(INVISIBLE)).split())


def fold(text: str) -> str:
    """Lower case with no accents, so that `Óbitos` equals `OBITOS`."""
    # A raised footnote mark would otherwise decompose into one more digit of a number.
    text = re.sub("[¹²³⁰⁴-⁹]", "*", text.translate(INVISIBLE))
    letters = unicodedata.normalize("NFKD", text).casefold()
    return " ".join(re.sub("[\u0300-\u036f]", "", letters).split())


@lru_cache(maxsize=8192)
def key(text: str) -> str:
    """Letters and digits only, so that `Casos acumulados*` equals `casosAcumulados`."""
    return re.sub(r"[^\w%]|_", "", fold(text))


def quoted(text: str) -> str:
    """A cell as a message shows it: short, on one line, with control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
