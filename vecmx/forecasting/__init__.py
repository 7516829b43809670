"""Forecasts, their bands, scenarios and units."""
