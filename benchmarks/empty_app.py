"""The baseline for single requests: FastAPI taking a JSON body and doing nothing with it."""

from typing import Any

from fastapi import FastAPI

app = FastAPI()


@app.post("/v1/solve/{problem}")
async def empty(body: dict[str, Any]) -> dict[str, Any]:
    return {}


@app.get("/healthz")
async def health() -> dict[str, str]:
    return {"status": "ok"}
