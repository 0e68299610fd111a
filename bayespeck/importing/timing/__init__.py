"""When the face passed each section, and where it stood at each reading."""
