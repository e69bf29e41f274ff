"""The static site: pages, charts, feeds and downloads."""
