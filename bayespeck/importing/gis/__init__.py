"""A map's layers: reading bores, buildings, pipes and points, and writing the results.

Start at `opened.py`, which chooses the reader, and then `alignments.py` and `assets.py`.
"""
