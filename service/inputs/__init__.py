"""From bytes to a validated request, with errors that name the field and the remedy."""
