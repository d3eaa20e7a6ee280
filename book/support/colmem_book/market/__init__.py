"""Side checks and layouts for the chapters on the market, and for the monitor's."""
