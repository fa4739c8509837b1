"""The page at /app and its sample data. It calls only the public routes, so nothing here knows the service."""
