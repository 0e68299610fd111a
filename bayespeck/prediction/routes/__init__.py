"""Many planned sections at once: reading the plan, adding up its risk, and its tables."""
