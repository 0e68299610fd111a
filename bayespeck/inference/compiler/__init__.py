"""PyTensor's graph of the density and its gradient, as a few fused loops.

PyTensor's own backends take minutes to compile this graph, and then make an array for each step.
But the model only works element by element within a level (readings, sections...), looks up the
level above, and adds up. `lowering` restates the graph in those terms, as `steps`; `schedule`
orders them, `writing` spells them out, and `calling` has Numba compile them in a second or two.
Nothing here knows the model, or takes a derivative.
"""
