"""Serves the web console: static files that use the public API as any other client does."""

from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from fairslot.data import outlines

POLICY = (
    "default-src 'none'",
    *(f"{kind}-src 'self'" for kind in ("script", "style", "font", "img", "connect")),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    # With no policy allowed to vouch for a string, the browser refuses to parse any as markup.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
)
HEADERS = {
    "Content-Security-Policy": "; ".join(POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    # The files' names carry no version, so a browser must ask again or it would mix two releases.
    "Cache-Control": "no-cache",
}


class ConsoleFiles(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(HEADERS)
        return response


async def _to_console(_: Request) -> Response:
    return RedirectResponse("console/")  # Relative, so that it also holds behind a proxy that adds a prefix.


async def _outlines(_: Request) -> Response:
    return FileResponse(outlines(), headers=HEADERS)


def mount_console(app: FastAPI) -> None:
    for path in ("/", "/console"):
        app.add_route(path, _to_console, include_in_schema=False)
    app.add_route("/console/outlines.json", _outlines, include_in_schema=False)
    app.mount("/console", ConsoleFiles(directory=Path(__file__).with_name("static"), html=True))
