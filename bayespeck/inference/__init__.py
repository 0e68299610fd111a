"""How the model is sampled. Nothing here can change the posterior, only the time that it takes.

`coordinates` is a change of variables, which the `guides` choose from a rough fit. `compiler` turns
the density in those coordinates into machine code, `sampling` runs nutpie on it, and `fitting`
repeats that until `diagnostics` is satisfied. These are slow to import, so go through `loading`.
"""
