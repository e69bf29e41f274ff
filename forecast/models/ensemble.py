"""The headline forecast; forecast/ensemble/ holds its machinery."""

from forecast.ensemble.headline import pooled_model

MODEL = pooled_model("ensemble")
