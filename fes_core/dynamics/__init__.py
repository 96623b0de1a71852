"""This package treats fermions that hop between cells, in mean field.

It gives their rates, conductivity and relaxation. It works on arrays, and reads no files.
"""
