"""The workbench's files. They hold nothing of any user's, so they need no key."""

from fastapi import FastAPI, Request, Response
from fastapi.responses import RedirectResponse

from service.errors import ApiError
from service.workbench.files import page_files

# With trusted types and no policy, the browser itself refuses to turn any text into markup.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    # A browser asks each time, so that an upgrade never mixes old modules with new.
    "Cache-Control": "no-cache",
}


def add_workbench_routes(app: FastAPI) -> None:
    files = page_files()

    def serve(request: Request, name: str) -> Response:
        if (file := files.get(name)) is None:
            raise ApiError("not_found", "the workbench has no such file: open /app")
        headers = _HEADERS | {"ETag": file.etag}
        if file.etag in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        return Response(file.content, headers=headers, media_type=file.media_type)

    @app.get("/app", include_in_schema=False)
    async def open_workbench(request: Request) -> Response:
        return serve(request, "index.html")

    @app.get("/app/{name:path}", include_in_schema=False)
    async def get_workbench_file(request: Request, name: str) -> Response:
        # The page's links are relative to /app, which is how it works under any root path.
        return RedirectResponse("../app") if name in ("", "index.html") else serve(request, name)
