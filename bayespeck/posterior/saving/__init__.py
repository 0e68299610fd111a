"""The saved calibration, in every format that was released."""
