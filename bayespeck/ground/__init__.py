"""Pure formulas of ground movement, in metres and fractions. Settlement is positive downward.

Every formula takes numbers, NumPy arrays or PyTensor variables, so that the likelihood and the
predictions cannot drift apart. Nothing here checks its input or imports the rest of the package.
"""
