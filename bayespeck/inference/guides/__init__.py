"""What chooses the sampler's coordinates: a rough `pilot` fit, and a guide for each level.

A poor guide makes sampling slower, never wrong.
"""
