"""The whole analysis as text and HTML."""
