"""Ensemble member: a linear learner pooled over all regions' past."""

from forecast.ensemble.headline import pooled_model

MODEL = pooled_model("pooled-linear")
