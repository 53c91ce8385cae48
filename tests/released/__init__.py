"""The callers and tests of each release, on today's build."""
