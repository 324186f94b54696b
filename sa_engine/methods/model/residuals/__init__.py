"""The objective as a sum of squares: a surrogate of each residual, and Gauss–Newton steps on it.

This is a composite objective (Astudillo and Frazier, 2019), searched locally as DFO-LS does (Cartis
et al., 2019). Limits and failures are still judged by the surrogates of single values.
"""
