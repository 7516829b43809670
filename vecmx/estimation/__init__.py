"""The calls that go from data to a fit."""
