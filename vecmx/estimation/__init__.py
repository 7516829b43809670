"""From a checked sample to a fit, with its doubts."""
