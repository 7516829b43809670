"""Shock draws, chunks of work and the bootstrap."""
