"""The HTTP layer: thin routes over the rest of the service."""
