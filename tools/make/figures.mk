# make figures   remakes the measured tables of docs/papers.md, and docs/profile.svg

.PHONY: figures

figures: library
	tools/figures $(OUT)/hcg

# The lab's tests compile its tables and read its figures back.
TEST_TOOLS += pdflatex:texlive-latex-base pdftotext:poppler-utils
