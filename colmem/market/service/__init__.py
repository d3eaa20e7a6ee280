"""Fills a store from XM's data service, Sinergox."""
