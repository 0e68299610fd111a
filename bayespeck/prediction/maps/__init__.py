"""Risk in plan. Start at `mapping.py`: it reads the site, draws the ground, and screens on that."""
