"""Row labels as dates: how to show them, their spacing, and the dates that come next."""
