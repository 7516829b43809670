"""Statistical tests, as numbers."""
