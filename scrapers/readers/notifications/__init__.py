"""The steps by which `scrapers.readers.patients` counts a line list."""
