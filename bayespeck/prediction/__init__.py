"""From one question to its answer: bands, chances, buildings, routes and comparisons."""
