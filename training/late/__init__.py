"""Training the late-reporting network: final series, their downloads, and what came of them."""
