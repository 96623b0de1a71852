"""Tables in, pictures out. Each figure module has draw(tables, parameters), and never solves."""
