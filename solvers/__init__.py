"""The mathematics. Stateless, and ignorant of HTTP, files and jobs."""
