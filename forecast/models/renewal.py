"""Ensemble member: a renewal equation that ties deaths and beds to incidence by delays."""

from forecast.ensemble.headline import pooled_model

MODEL = pooled_model("renewal")
