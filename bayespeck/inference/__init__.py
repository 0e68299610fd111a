"""Recipes, the hierarchical model, and its sampling. No other package imports PyMC.

`hierarchy`, `compiling`, `fusing`, `sampling`, `diagnostics` and `fitting` are slow to import, and
`loading` imports them only to fit. The rest is NumPy, so that predictions can share it.
"""
