"""uvicorn, set up to share a process with an analyzer."""

import asyncio
import socket

import uvicorn
from starlette.types import ASGIApp

from simdis.errors import SimdisError
from simdis.service.web.settings import WebSettings

_GRACE_S = 0.5


class Server(uvicorn.Server):
    def __init__(self, app: ASGIApp, settings: WebSettings) -> None:
        if settings.key_file and not settings.certificate_file:
            raise SimdisError("'http.key_file' needs 'http.certificate_file' too.")
        config = uvicorn.Config(
            app,
            loop="asyncio",
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
            ssl_certfile=settings.certificate_file,
            ssl_keyfile=settings.key_file,
        )
        try:
            config.load()
        except OSError as error:
            raise SimdisError(
                f"'http.certificate_file' and 'http.key_file' must be a PEM certificate and its "
                f"key, with no passphrase ({error.strerror})."
            ) from None
        super().__init__(config)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Answers under way get a moment. A stalled client is not waited for."""
        asyncio.get_running_loop().call_later(_GRACE_S, self._hang_up)
        await super().shutdown(sockets)

    def _hang_up(self) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()
