"""A report as an HTTP response."""

import asyncio
from collections.abc import AsyncIterator
from datetime import date
from typing import IO

from django.http import FileResponse

from auctions.clearing.reports import archive
from auctions.feeds.viewer import Viewer


class Download(FileResponse):
    block_size = 256 * 1024

    def __init__(self, file: IO[bytes], name: str) -> None:
        super().__init__(file, as_attachment=True, filename=name)
        self._file = file

    async def __aiter__(self) -> AsyncIterator[bytes]:
        """Under ASGI, Django's own would read the whole file into memory first."""
        while block := await asyncio.to_thread(self._file.read, self.block_size):
            yield block


def report_download(viewer: Viewer, day: date) -> Download:
    """Raises `archive.NoReport`."""
    return Download(archive.open_report(viewer, day), archive.filename(day))
