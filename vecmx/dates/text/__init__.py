"""Dates that are written as text. These modules load only when there is some to read."""
