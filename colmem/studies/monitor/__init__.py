"""The market-power monitor: screens for any period in a store."""
