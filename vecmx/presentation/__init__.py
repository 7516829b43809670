"""Tables, plots and the sentences that several results share."""
