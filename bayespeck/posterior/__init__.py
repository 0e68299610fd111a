"""What a fit leaves: the stored draws, the saved file, and summaries of them. NumPy alone."""
