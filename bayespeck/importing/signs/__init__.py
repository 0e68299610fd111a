"""Which sign means settlement. `downward` decides it, from what the other modules find."""
