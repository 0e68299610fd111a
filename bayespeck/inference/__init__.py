"""How the model is sampled. Nothing here can change the posterior, only the time that it takes.

`pilot` makes a rough fit, from which `coordinates` chooses a change of variables. `compiler` turns
the density in those coordinates into machine code, `sampling` runs nutpie on it, and `fitting`
repeats that until `diagnostics` is satisfied. These are slow to import, so go through `loading`.
"""
