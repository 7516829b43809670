"""All that mirrors statsmodels: its classes, subclassed and repaired, and its functions."""
