"""Fitting without a part of a survey, predicting that part, and scoring the predictions."""
