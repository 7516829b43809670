"""The doubts about a sample or a fit, and the table of their kinds."""
