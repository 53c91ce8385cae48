"""Other projects' tests and fits, with and without our SETULB preloaded."""
