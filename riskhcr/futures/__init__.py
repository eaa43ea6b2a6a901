"""Operating models, and the loop that projects them or manages them by a strategy.

Inside this package biomass is in units of SMSY, fishing mortality of FMSY and catch of MSY. The
last axis of every array is the replicate.
"""
