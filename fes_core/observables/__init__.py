"""What is read off a solved state, as the columns of a table."""
