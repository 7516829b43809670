"""The doubts about a sample, its terms, a fit or a bootstrap."""
