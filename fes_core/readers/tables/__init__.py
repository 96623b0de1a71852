"""This package reads tables of numbers from text files."""
