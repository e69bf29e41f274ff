"""The five papers run as published, with their figures beside the recomputed ones."""
