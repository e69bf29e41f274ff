"""Download bulletins and turn their bytes into observations."""
