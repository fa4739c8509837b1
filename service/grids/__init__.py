"""Batches and sweeps: many requests to one problem, solved a slice at a time."""
