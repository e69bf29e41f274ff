"""Ensemble member: a kernel learner pooled over all regions' past."""

from forecast.ensemble.headline import pooled_model

MODEL = pooled_model("pooled-kernel")
