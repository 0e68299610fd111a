"""Monitoring data: read, checked, and held as tables."""
