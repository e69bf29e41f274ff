"""One module per model, named after its id and exposing `MODEL`. Adding a file adds a model."""

import importlib
import pkgutil

from forecast.model import Model

HEADLINE = "ensemble"
BASELINE = "baseline"
UNCHANGED = "unchanged"
# The simple guesses that the headline must beat.
RIVALS = (BASELINE, UNCHANGED, "seasonal")


def model_ids() -> list[str]:
    """The ids of the built-in models."""
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


def load(model: str | Model) -> Model:
    """The model with this id. Modules load on demand, since some compile code."""
    if isinstance(model, Model):
        return model
    if model not in model_ids():
        raise ValueError(f"unknown model {model!r}; choose from {', '.join(model_ids())}")
    found: Model = importlib.import_module(f"{__name__}.{model.replace('-', '_')}").MODEL
    return found
