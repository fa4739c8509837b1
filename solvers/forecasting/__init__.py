"""One demand model for all the items of a sales panel. It gives a distribution for each item and coming period."""
