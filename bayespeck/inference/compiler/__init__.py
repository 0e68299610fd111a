"""A log density and its gradient, as a few fused loops of machine code.

PyTensor's own backends take a minute to compile the model, and then make an array for each step.
But the model only works element by element within a level (readings, sections...), looks up the
level above, and adds up. `tracing` runs the density once and records it in those terms, as `steps`;
`gradient` adds the steps of its derivatives; `schedule` orders them into loops; `writing` spells
those out for LLVM, several `lanes` at a time; `machine_code` has them compiled, or finds them in
the `disk_cache`; and `calling` runs them on their `memory`. Nothing here knows the model.
"""
