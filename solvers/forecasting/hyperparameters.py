"""The order model's constants."""

# Errors made in the first year, before any season was known, say this much of those to come.
FIRST_YEAR = 0.2
