# make figures   remakes the measured tables of docs/papers.md, and docs/profile.svg

.PHONY: figures

figures: library
	tools/figures $(OUT)/hcg
