"""The checked `Sample`, its terms, and the matching of other rows and columns to it."""
