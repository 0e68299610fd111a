"""Readings that are *timed*: it is known how long after the face each was taken."""
