"""This package reads users' text files into arrays, in whatever form they were saved."""
