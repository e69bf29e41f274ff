"""Observations in, forecasts out. No files, network or clock."""
