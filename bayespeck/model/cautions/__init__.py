"""What must be said of the chainages and the predictors that a model is given."""
