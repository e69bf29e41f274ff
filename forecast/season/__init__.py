"""The season ahead: sample paths of weekly counts, and what is read from them."""
