"""hybridcg beside CG_DESCENT and SciPy's minimisers. `make race` runs it; README.md has the rules."""
