"""A small simulated market with every table, both rules, a drought and known costs."""

from colmem.demo.market import DemoMarket, demo_store, simulate_market

__all__ = ["DemoMarket", "demo_store", "simulate_market"]
