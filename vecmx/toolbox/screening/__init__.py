"""`screen`: many systems at once."""
