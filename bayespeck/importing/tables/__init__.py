"""From a sheet to tables with one reading on each row, under our column names and units."""
