"""One module per model id, each with a `MODEL`."""
