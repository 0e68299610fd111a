"""From files, databases and DataFrames to a checked survey; and tables back to files.

`reader` takes the steps in order: `formats` turns bytes into grids of text, `tables` finds the
tables on them, and `rows` makes readings of their rows. All three ask `cells` what a cell means,
and `units` what unit it is in. `signs` then turns the readings downward, and `timing` times them.
"""
