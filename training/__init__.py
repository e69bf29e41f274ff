"""Builds the checkpoints of the pretrained network. It is not part of the installed product."""

import boletim.moved  # noqa: F401
