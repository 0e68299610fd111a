"""The family of Peck's troughs: final, over twin bores, or as the face passes."""
