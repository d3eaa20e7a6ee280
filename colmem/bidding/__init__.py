"""Costs from bids, and bids from costs: the model of Martin and Riascos (2017) and Balat et al.

Equation numbers are Balat et al.'s unless the slides are named. Arrays run over draws, hours and
units, in that order. Money is in thousands of COP (`kcop`), which is COP/kWh times MWh.
"""
