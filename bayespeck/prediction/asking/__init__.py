"""What was asked: the options, the member of the hierarchy that they name, and its tunnel."""
