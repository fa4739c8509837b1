"""What can be asked and answered, as Pydantic models."""
