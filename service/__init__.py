"""The HTTP service, its jobs and its command line."""
