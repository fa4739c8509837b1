"""How demand answers to prices, estimated for a whole catalogue at once."""
