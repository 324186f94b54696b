"""Automatic gains at O(p) a step. docs/adaptive.md explains them; start reading at `method.py`.

For a pair θ ± h, the *odd* part (y⁺ − y⁻)/2 is about gᵀh, and the *even* part
(y⁺ + y⁻)/2 − y(θ) is about hᵀHh/2. Every rule here is a ratio of such parts, so none depends on
the loss's units or offset.
"""
