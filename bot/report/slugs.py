"""Names as they are sorted, and as they appear in addresses."""

import hashlib
import re
import unicodedata


def plain(text: str) -> str:
    """Lower case with no accents, for sorting and for file names."""
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()


def slug(text: str) -> str:
    """A safe folder name that depends on the text alone and differs for different texts."""
    reserved_on_windows = re.fullmatch(r"CON|PRN|AUX|NUL|(COM|LPT)\d", text)
    if re.fullmatch(r"[A-Z0-9]{1,32}", text) and not reserved_on_windows:
        return text.lower()
    words = "-".join(re.findall(r"[a-z0-9]+", plain(text)))[:40].strip("-") or "x"
    return f"{words}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"
