"""How a file was made, and making it again."""
