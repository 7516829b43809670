"""Tables, plots and words. Each test's verdict is worded here, once."""
