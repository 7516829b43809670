"""`asymmetry`: whether a fit adjusts otherwise in one regime than in the other."""
