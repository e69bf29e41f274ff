"""Download epidemic bulletins and turn them into observations.

The names in `__all__` will last; everything else is internal.

- `read_file`: a table or bulletin on disk as a DataFrame.
- `InputError`: what it raises, with a message for the operator.
- `Source`, `Declaration`, `Document`, `Request`: the source interface (see docs/tables.md).
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import boletim.moved  # noqa: F401
from scrapers.errors import InputError

if TYPE_CHECKING:
    from scrapers.declaration import Declaration
    from scrapers.formats.documents import Document
    from scrapers.reading import read_file
    from scrapers.source import Request, Source

__all__ = ["Declaration", "Document", "InputError", "Request", "Source", "read_file"]

_HOMES = {
    "Declaration": "declaration",
    "Document": "formats.documents",
    "Request": "source",
    "Source": "source",
    "read_file": "reading",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that catching InputError does not cost an import of pandas."""
    if name not in _HOMES:
        raise AttributeError(f"module 'scrapers' has no attribute {name!r}")
    return getattr(import_module(f"scrapers.{_HOMES[name]}"), name)
