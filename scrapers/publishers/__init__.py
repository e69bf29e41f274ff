"""The built-in sources: each module here defines one, as `SOURCE`."""

from importlib import import_module
from pkgutil import iter_modules

from scrapers.source import Source

_SOURCES = [import_module(f"{__name__}.{module.name}").SOURCE for module in iter_modules(__path__)]
BUILT_IN: dict[str, Source] = {source.name: source for source in _SOURCES}
