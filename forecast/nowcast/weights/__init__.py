"""The checkpoints of the late-reporting network, which `forecast.checkpoints` reads."""
