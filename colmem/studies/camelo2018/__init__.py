"""Camelo, Papavasiliou, de Castro, Riascos and Oren (2018), Energy Economics 75, 560-572."""
