"""Fitting a model to a checked sample, and describing the fit in tables and words."""
