"""What one cell means: a number, a date, a header or a note, in English or Chinese."""
