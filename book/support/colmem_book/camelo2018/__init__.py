"""Camelo et al. (2018)."""
