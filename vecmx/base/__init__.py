"""What everything needs: checks of arguments, notes, messages and the safe writing of files."""
