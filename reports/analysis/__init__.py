"""Fits, predictions and simulations: in the terminal, in a notebook, and as a page.

`fit`, `comparison`, `prediction` and `simulation` each turn a typed result into a `summary` and `plots`.
`output` shows those.
"""
