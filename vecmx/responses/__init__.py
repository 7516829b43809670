"""Impulse responses, variance shares and the historical decomposition."""
