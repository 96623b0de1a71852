"""Fermions that hop between cells: rates, conductivity and relaxation. Arrays alone."""
