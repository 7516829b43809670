"""`rolling`: one model on many windows of its sample."""
