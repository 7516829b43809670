"""Many systems and many windows at once: `screen` and `rolling`."""
