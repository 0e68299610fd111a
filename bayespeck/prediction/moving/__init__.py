"""Monitored points that are still moving: their forecasts, and the list of those to watch."""
