"""Finding the typing errors in a table."""
