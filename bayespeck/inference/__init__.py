"""How the model is sampled. Nothing here can change the posterior, only the time that it takes.

`coordinates` is a change of variables, which the `guides` choose from a rough fit. `compiler` turns
the density in those coordinates into machine code. `hamiltonian` moves the chains over it, as
`tuning` directs, and `sampling` keeps their draws. `fitting` goes on until the `diagnostics` pass.
"""
