"""The command line: from a file to a report."""
