"""Recipes: the TOML files that say what is calibrated, their priors, and the ground they need."""
