"""From the bytes of a file or the rows of a database to sheets, which are grids of text."""
