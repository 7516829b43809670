"""The numerics: arrays in, arrays out, with leading batch axes."""
