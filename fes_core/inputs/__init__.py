"""Turn the keys that a user writes into a model that can be solved.

A system passes through four forms. It is *written* as plain data, as in YAML. It is *checked* into
frozen `Section`s in the study's units (`schema/`). It is *resolved* by filling in defaults,
converting densities and reading files (`resolve.py`). Finally each of its `kinds/` builds its part
of the *model* (`model_spec.py`).
"""
