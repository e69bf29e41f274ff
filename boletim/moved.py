"""Released import paths and names, forwarded to where they now live. Our own code uses none."""

import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from types import ModuleType
from typing import Any

from boletim.old_names import MODULES, NAMES, RENAMED


class _Alias(Loader):
    """Puts the module itself under its old path, so that both share one state."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not any(name in table for table in (MODULES, NAMES, RENAMED)):
            return None
        if (spec := PathFinder.find_spec(name, path)) is None or spec.loader is None:
            return ModuleSpec(name, _Alias())
        execute = spec.loader.exec_module

        def with_old_names(module: ModuleType) -> None:
            execute(module)
            _accept_old_names(module, RENAMED.get(name, {}))
            vars(module)["__getattr__"] = lambda attribute: _old_name(name, attribute)

        vars(spec.loader)["exec_module"] = with_old_names
        return spec


def _accept_old_names(module: ModuleType, renamed: Mapping[str, str]) -> None:
    """Let the module's own classes and functions answer to their old attributes and arguments."""
    for name, value in list(vars(module).items()):
        if name.startswith("_") or getattr(value, "__module__", None) != module.__name__:
            continue
        if inspect.isfunction(value):
            setattr(module, name, _with_old_arguments(value, renamed))
        elif inspect.isclass(value):
            members = {*vars(value), *inspect.get_annotations(value)}
            for old, new in renamed.items():
                if new in members:
                    method = inspect.isfunction(vars(value).get(new))
                    setattr(value, old, vars(value)[new] if method else property(attrgetter(new)))
            if "__init__" in members:
                initialise = _with_old_arguments(vars(value)["__init__"], renamed)
                type.__setattr__(value, "__init__", initialise)


def _with_old_arguments(
    function: Callable[..., Any], renamed: Mapping[str, str]
) -> Callable[..., Any]:
    parameters = inspect.signature(function).parameters
    own = {old: new for old, new in renamed.items() if new in parameters}

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        # `dataclasses.replace` passes every field as well, so the old name must prevail.
        keywords.update({own[old]: keywords.pop(old) for old in own.keys() & keywords.keys()})
        return function(*arguments, **keywords)

    vars(call)["old_arguments"] = tuple(own)
    return call if own else function


def _old_name(module: str, name: str) -> Any:
    if new := RENAMED.get(module, {}).get(name):
        return getattr(sys.modules[module], new)
    if home := NAMES.get(module, {}).get(name):
        place, _, name = home.rpartition(".")
        return getattr(import_module(place), name)
    # A package is also asked for its own modules, some of them while they are being imported.
    if module in MODULES and not PathFinder.find_spec(name, sys.modules[module].__path__):
        return getattr(import_module(MODULES[module]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


sys.meta_path.insert(0, _Finder())
