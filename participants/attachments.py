"""The private files of an application."""

import re
from io import BytesIO
from pathlib import PurePath

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import FileResponse

from participants.access import Access
from participants.applications.timeline import Kind, lock_for_editing, record
from participants.errors import NotAllowed
from participants.models import Application, Attachment

SIZE_LIMIT_MB = 5
SIZE_LIMIT = SIZE_LIMIT_MB * 1024 * 1024
COUNT_LIMIT = 10
STEM_LIMIT = 120
# How each accepted type begins.
SIGNATURES = {
    ".pdf": b"%PDF-",
    ".png": b"\x89PNG\r\n\x1a\n",
    ".jpg": b"\xff\xd8\xff",
    ".jpeg": b"\xff\xd8\xff",
    ".docx": b"PK\x03\x04",
    ".xlsx": b"PK\x03\x04",
    ".txt": b"",
}
TYPES = "PDF, PNG, JPEG, DOCX, XLSX or TXT"
LIMITS = f"{TYPES}; up to {SIZE_LIMIT_MB} MB each, and {COUNT_LIMIT} files in all."


@transaction.atomic
def attach(application: Application, access: Access, upload: UploadedFile) -> Attachment:
    lock_for_editing(application, access)
    if application.attachments.count() >= COUNT_LIMIT:
        raise NotAllowed(
            "bad_attachment", f"An application holds at most {COUNT_LIMIT} files. Remove one first."
        )
    path = PurePath(re.sub(r"[^\w .()-]", "_", upload.name or ""))
    suffix = path.suffix.lower()
    if suffix not in SIGNATURES:
        raise NotAllowed("bad_attachment", f"Attach a {TYPES} file.")
    content = upload.read(SIZE_LIMIT + 1)
    if not 0 < len(content) <= SIZE_LIMIT:
        raise NotAllowed("bad_attachment", f"A file must not be empty, nor larger than {SIZE_LIMIT_MB} MB.")
    if not content.startswith(SIGNATURES[suffix]):
        raise NotAllowed("bad_attachment", f"This file's name ends in {suffix}, but it is not such a file.")
    name = path.stem[:STEM_LIMIT] + suffix
    record(application, access, Kind.STEP, f"Attached {name}")
    return application.attachments.create(
        name=name, size=len(content), content=content, uploaded_by=access.author
    )


@transaction.atomic
def detach(attachment: Attachment, access: Access) -> None:
    lock_for_editing(attachment.application, access)
    record(attachment.application, access, Kind.STEP, f"Removed {attachment.name}")
    attachment.delete()


def download(attachment: Attachment) -> FileResponse:
    """Always served as a download, so that a browser never renders it."""
    return FileResponse(
        BytesIO(attachment.content),
        as_attachment=True,
        filename=attachment.name,
        content_type="application/octet-stream",
        headers={"X-Content-Type-Options": "nosniff", "Cache-Control": "private, no-store"},
    )
