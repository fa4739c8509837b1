"""The shelf over time, and the choice of orders on it."""
