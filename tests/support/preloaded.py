"""What the fork server imports once, so that each `crosshall` process of the tests need not.

None of it reads Django's settings, so a forked process still configures itself as a new one does.
"""

import gc
import os
import sys
from importlib import import_module

LIBRARIES = """
    celery.app.base celery.beat celery.canvas celery.fixups.django celery.result celery.worker
    channels.consumer charset_normalizer cryptography.x509 django.contrib.admin django.contrib.postgres.fields
    django.core.handlers.asgi django.core.mail django.db.migrations.executor django.test django.views.generic
    fido2.server filelock openpyxl prometheus_client psycopg_pool qrcode redis.asyncio requests
    uvicorn.protocols.http.httptools_impl uvicorn.protocols.websockets.websockets_sansio_impl uvloop yaml
    auctions.engine.scenario auctions.feeds.explain auctions.sequencer.cluster.gateway
    auctions.sequencer.embedded
"""

os.environ.pop("DJANGO_SETTINGS_MODULE", None)
sys.dont_write_bytecode = False
gc.disable()
for _name in LIBRARIES.split():
    import_module(_name)
gc.freeze()
gc.enable()
