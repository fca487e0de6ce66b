"""The report of a result folder: one page, and each figure as SVG, PNG and CSV."""
