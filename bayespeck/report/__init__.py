"""Plots and the report, in English or Chinese. Only this folder imports Matplotlib."""
