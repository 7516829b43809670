"""What everything needs: types, checks of arguments, notes and limits on memory."""
