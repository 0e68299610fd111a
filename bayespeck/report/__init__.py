"""Plots and the report, in English or Chinese. `language` alone is quick to import."""
