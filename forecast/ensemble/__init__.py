"""The headline forecast: replay the past, let members forecast it, and learn from their errors.

Axis convention: arrays are (regions, origins, ...). Origins are a week apart and the last is the
reference date. Levels are on the scale of log(1 + count). docs/method.md gives the method.
"""
