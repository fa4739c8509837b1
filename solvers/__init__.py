"""The mathematics. Stateless, and ignorant of HTTP, files and jobs.

`scipy.optimize` and `scipy.sparse` are reached through `scipy`, which loads them on first use: they are slow to import.
"""
