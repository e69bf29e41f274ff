"""Dated notes: written once from the numbers or from the operator's Markdown, then kept as is."""
