"""Pieces of the economic models that several problems share."""
