"""Results as the command line prints them: plain text for people, and JSON for programs."""
