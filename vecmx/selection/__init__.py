"""Choosing the lags, terms and rank: the tests that users call, and the automatic rules."""
