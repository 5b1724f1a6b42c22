"""HTTP and the WebSocket: the page's files, and the checks at the door."""

import asyncio
import contextlib
import functools
import logging
import signal
import socket
from collections.abc import Mapping
from pathlib import Path

from aiohttp import WSCloseCode, WSMsgType, web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from onboard.console import limits
from onboard.console.access import Access, is_own_origin
from onboard.console.conversation import Conversation, Message
from onboard.console.link import Link
from onboard.console.orders import Orders

PAGE = Path(__file__).parent / "page"
WRONG_TOKEN, FULL = 4401, 4429  # WebSocket close codes, which the page explains
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "Server": "onboard",
}

log = logging.getLogger("onboard.console")
# The report of a malformed request quotes it, and so might quote the token.
log.addFilter(lambda r: not (r.exc_info and isinstance(r.exc_info[1], HttpProcessingError)))
log.setLevel(logging.ERROR)


class Server:
    def __init__(self, sockets: Mapping[int, Path], access: Access) -> None:
        self._links = {vehicle: Link(path) for vehicle, path in sockets.items()}
        self._orders, self._access = Orders(self._links), access
        self._files = {f.name: f.read_bytes() for f in PAGE.iterdir() if f.suffix in _TYPES}
        self._pages: set[web.RequestHandler] = set()
        # One for each of the latest clients, by address.
        self._rate_of = functools.lru_cache(256)(lambda _: limits.Rate(limits.REQUESTS_PER_S))

    async def run(self, listener: socket.socket, until_closed: int | None = None) -> None:
        """Until a signal comes, or the other end of that pipe closes."""
        loop, ended = asyncio.get_running_loop(), asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            loop.add_signal_handler(number, ended.set)
        if until_closed is not None:
            loop.add_reader(until_closed, ended.set)
        runner = self._runner()
        await runner.setup()
        http = runner.server
        assert http is not None

        def accept() -> web.RequestHandler:
            loop.call_soon(self._make_room, http)
            return http()

        server = await loop.create_server(accept, sock=listener)
        try:
            async with asyncio.TaskGroup() as group:  # a poll that fails must not go unnoticed
                polls = [group.create_task(link.run()) for link in self._links.values()]
                await ended.wait()
                for poll in polls:
                    poll.cancel()
        finally:
            server.close()
            for connection in http.connections:
                connection.force_close()
            await runner.cleanup()

    def _runner(self) -> web.AppRunner:
        app = web.Application(middlewares=[self._guard], client_max_size=limits.MAX_MESSAGE_BYTES)
        app.router.add_post("/halt", self._halt)
        app.router.add_get("/live", self._live)
        app.router.add_get("/{name:[a-z.]*}", self._file)
        app.on_response_prepare.append(_add_headers)
        return web.AppRunner(
            app,
            access_log=None,
            logger=log,
            shutdown_timeout=0.5,
            max_line_size=limits.MAX_HEADER_BYTES,
            max_field_size=limits.MAX_HEADER_BYTES,
            max_headers=limits.MAX_HEADERS,
            lingering_time=0,
            auto_decompress=False,
        )

    def _make_room(self, http: web.Server) -> None:
        """The oldest go, not the newest, so that idle connections cannot lock a stop out."""
        others = [c for c in http.connections if c.transport and c not in self._pages]
        for connection in others[: 1 - limits.MAX_OTHER_CONNECTIONS]:
            connection.force_close()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        stopping = request.path == "/halt" and self._bears_token(request)
        if not stopping and not self._rate_of(request.remote).allows():
            raise web.HTTPTooManyRequests(text="Too many requests.")
        host = request.headers.get("Host", "")
        if not self._access.is_host(host):
            raise web.HTTPForbidden(text="Use the console's address, or give it this --name.")
        if request.body_exists:
            raise web.HTTPBadRequest(text="No request has a body.")
        origin = request.headers.get("Origin", "")
        if request.path in ("/halt", "/live") and not is_own_origin(origin, host):
            raise web.HTTPForbidden(text="Only the console's own page may ask for this.")
        return await handler(request)

    def _bears_token(self, request: web.Request) -> bool:
        offered = request.headers.get("Authorization", "")
        return self._access.is_token(offered.removeprefix("Bearer "))

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound
        kind = _TYPES[Path(name).suffix]
        return web.Response(body=self._files[name], content_type=kind, charset="utf-8")

    async def _halt(self, request: web.Request) -> web.Response:
        """A second way in for the stop, for when the WebSocket is down or stuck."""
        if not self._bears_token(request):
            raise web.HTTPForbidden(text="The token is wrong.")
        return web.json_response(await self._orders.halt())

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        page = web.WebSocketResponse(max_msg_size=limits.MAX_MESSAGE_BYTES, compress=False)
        await page.prepare(request)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(limits.TOKEN_WAIT_S):
                first = await page.receive()
            if not self._access.is_token(first.data):
                await page.close(code=WRONG_TOKEN)
            elif len(self._pages) >= limits.MAX_PAGES:
                await page.close(code=FULL)
            else:
                self._pages.add(request.protocol)
                try:
                    await self._converse(page)
                finally:
                    self._pages.discard(request.protocol)
        return page

    async def _converse(self, page: web.WebSocketResponse) -> None:
        async def send(message: Message) -> None:
            with contextlib.suppress(ConnectionError):
                await page.send_json(message)

        rate = limits.Rate(limits.MESSAGES_PER_S)
        with contextlib.closing(Conversation(self._links, self._orders, send)) as conversation:
            await send({"type": "hello", "vehicles": list(self._links)})
            while True:
                async with asyncio.timeout(limits.SILENT_PAGE_S):
                    message = await page.receive()
                    if message.type is not WSMsgType.TEXT or not rate.allows():
                        break
                    await conversation.take(message.data)
        await page.close(code=WSCloseCode.POLICY_VIOLATION)


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
