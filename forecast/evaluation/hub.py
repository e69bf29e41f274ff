"""Forecasts and outcomes as the files of a hub, to version 6 of the hubverse's schemas."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from boletim import VERSION
from boletim.series import EVENTS
from forecast.data.region import Region
from forecast.data.targets import settled
from forecast.model import LEVELS

SCHEMAS = "https://raw.githubusercontent.com/hubverse-org/schemas/main/v6.0.0/"
TEAM = "boletim"
# The schema requires a repository, even of a hub that has none yet.
NO_REPOSITORY = "OWNER/NAME"
TASK_IDS = ("reference_date", "location", "target", "horizon", "target_end_date")
OBSERVABLE_UNIT = ["target_end_date", "location", "target"]
TARGET_NAMES = {
    "cases": "New cases in the seven days to the target date",
    "deaths": "Deaths in the seven days to the target date",
    "admissions": "New admissions in the seven days to the target date",
    "icu": "Patients in ICU on the target date",
    "ward": "Patients on wards on the target date",
}


def model_id(model: str) -> str:
    """A hub's id is TEAM-MODEL, with no other hyphen."""
    return f"{TEAM}-{model.replace('-', '_')}"


def tasks(values: Mapping[str, Iterable[Any]]) -> dict[str, Any]:
    """tasks.json, from the values that each of `TASK_IDS` takes. None is required of a model."""
    ids = {
        name: [str(one) if isinstance(one, date) else one for one in sorted(values[name])]
        for name in TASK_IDS
    }
    quantile = {
        "output_type_id": {"required": LEVELS.tolist()},
        "is_required": True,
        "value": {"type": "double", "minimum": 0},
    }
    targets = [
        {
            "target_id": target,
            "target_name": TARGET_NAMES[target],
            "target_units": "count" if target in EVENTS else "patients",
            "target_keys": {"target": target},
            "target_type": "continuous",
            "is_step_ahead": True,
            "time_unit": "week",
        }
        for target in ids["target"]
    ]
    task = {
        "task_ids": {name: {"required": None, "optional": own} for name, own in ids.items()},
        "output_type": {"quantile": quantile},
        "target_metadata": targets,
    }
    return {
        "schema_version": f"{SCHEMAS}tasks-schema.json",
        "rounds": [
            {
                "round_id_from_variable": True,
                "round_id": "reference_date",
                "model_tasks": [task],
                # A weekly forecast may be made before its week ends, and counts as issued for six
                # days after its news.
                "submissions_due": {"relative_to": "reference_date", "start": -6, "end": 6},
            }
        ],
        "output_type_id_datatype": "double",
        "derived_task_ids": ["target_end_date"],
    }


def admin(name: str, maintainer: str, repository: str = NO_REPOSITORY) -> dict[str, Any]:
    """admin.json, for the hub at OWNER/NAME on GitHub."""
    owner, _, own_name = repository.partition("/")
    return {
        "schema_version": f"{SCHEMAS}admin-schema.json",
        "name": name,
        "maintainer": maintainer,
        "contact": {"name": maintainer},
        "repository": {"host": "github", "owner": owner, "name": own_name},
        "file_format": ["csv"],
        # The schema's time zones are all of places, and UTC is not among them.
        "timezone": "America/Sao_Paulo",
    }


def target_data() -> dict[str, Any]:
    return {
        "schema_version": f"{SCHEMAS}target-data-schema.json",
        "observable_unit": OBSERVABLE_UNIT,
        "date_col": "target_end_date",
        "versioned": False,
    }


def metadata(model: str, methods: str, headline: bool) -> dict[str, Any]:
    return {
        "team_abbr": TEAM,
        "model_abbr": model_id(model).partition("-")[2],
        "team_name": "Boletim",
        "model_name": model,
        "model_version": VERSION,
        "designated_model": headline,
        "methods": methods,
    }


def metadata_schema() -> dict[str, Any]:
    kinds = {
        name: {"type": "boolean" if isinstance(value, bool) else "string"}
        for name, value in metadata("", "", False).items()
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "The metadata of a model of Boletim",
        "type": "object",
        "properties": kinds,
        "required": list(kinds),
    }


def time_series(regions: Iterable[Region], targets: Sequence[str]) -> pd.DataFrame:
    """What forecasts are scored on: each day's target, or each week's, once it has settled."""
    rows = [
        (region.day(int(day)), region.id, target, values[day])
        for region in regions
        for target in targets
        if target in region.reported
        for values in [settled(region, target)]
        for day in np.flatnonzero(np.isfinite(values))
        if not region.is_weekly(target) or np.isfinite(region.reported[target][day])
    ]
    return pd.DataFrame(rows, columns=[*OBSERVABLE_UNIT, "observation"])
