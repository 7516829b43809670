"""Checking arguments and data."""
