"""Structural identification: one file a family of methods, behind one table of names."""
