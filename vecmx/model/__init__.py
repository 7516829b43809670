"""Fitting a model; all that subclasses statsmodels' models and results."""
