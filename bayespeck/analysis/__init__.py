"""Answers drawn from a fit's stored draws, with NumPy alone."""
