"""The checked survey: its tables, their columns and rules, and merging two surveys.

Nothing here opens a file. `importing` does that.
"""
