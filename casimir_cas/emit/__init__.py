"""Stage 5, emission: Python modules, text, LaTeX, Mathematica and dot diagrams."""
