"""Choosing a model: unit roots, lag order and cointegration tests."""
