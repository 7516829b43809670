"""Arrays in, arrays out: moments, estimators, the recursion, half-lives and the bootstrap."""
