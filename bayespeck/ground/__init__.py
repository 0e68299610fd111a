"""Pure formulas of ground movement, in metres and fractions. Settlement is positive downward.

A formula that the likelihood needs takes PyTensor variables as well as NumPy arrays, so that fits
and predictions cannot drift apart. Nothing here checks its input or imports the rest of the
package.
"""
