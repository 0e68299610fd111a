"""The ground over a bore of any shape in plan, and what it does to a wall or a pipe."""
