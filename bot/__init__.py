"""The command line, the store, the daily run and the site."""
