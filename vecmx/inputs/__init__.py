"""Checking arguments and data, and reading files."""
