"""This package searches for the microscopic model's state of lowest energy."""
