"""Bayesian optimization in symmetric pairs. docs/method.md explains it.

    data → encoding → surrogate → objectives → regions → candidates → acquisition → recommendation

`method.py` is the engine's side, and `pipeline.py` chooses the components from the settings.
`model.py` runs them as far as a recommendation, and `planning.py` on to the next pairs. All of it
is a summary of the table of readings, and can be made again from that.
"""
