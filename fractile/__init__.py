"""A client for the Fractile service.

from fractile import Client

with Client("http://127.0.0.1:8000") as fractile:
    demand = {"type": "normal", "mean": 100, "std": 20}
    print(fractile.solve("newsvendor", {"demand": demand, "price": 10, "unit_cost": 4})["order_quantity"])
"""

from fractile.client import Client
from fractile.errors import FractileError
from fractile.types import FieldError, Job, Page, Progress, Row

__all__ = ["Client", "FieldError", "FractileError", "Job", "Page", "Progress", "Row"]
