"""The OpenAPI schema says what the API does."""

import os

import pytest
import schemathesis
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from auctions.api.urls import ROUTES
from participants.models import Application
from tests.api.clients import openapi
from tests.api.market import rfc, stream, trade
from tests.support.people import make_key, make_staff_key
from venue.operator_api import urls as operator

# A deeper search, when wanted: CROSSHALL_FUZZ_EXAMPLES=300 pytest tests/api/test_schema.py
EXAMPLES = int(os.environ.get("CROSSHALL_FUZZ_EXAMPLES", "3"))
CHECKS = (
    schemathesis.checks.not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
)
# Made-up values seldom name anything, so these are tried as well.
REAL = {"attachment_id": 1, "number": 1, "symbol": "C160", "code": "OPT", "step": "firm"}


@pytest.fixture
def served(market, api, settings):
    """The schema, served by a venue with something in every register."""
    trade(market)
    market.send("M1A", **rfc())
    market.send("M1A", **stream())
    market.advance(2000)
    api().post("lp-applications/", {"account": "M100002"})
    api().post("certification-runs/", {"role": "rfs_provider"})
    # As Django's own test client does, or a request would close the test's transaction.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", get_wsgi_application())
    schema.config.update(headers={"Authorization": f"Bearer {make_key('M1A', office='administrator')}"})
    yield schema
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def can_be_sent_wrongly(operation):
    """Not if it takes nothing but free text in its address."""
    described = openapi()["paths"][operation.path][operation.method]
    parameters = described.get("parameters", ())
    return "requestBody" in described or any(each["schema"] != {"type": "string"} for each in parameters)


def fuzz(operation, mode, real, headers):
    @settings(
        max_examples=EXAMPLES,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(generation_mode=mode))
    def run(case):
        # Undone afterwards, or one case could revoke the key for all the rest.
        with transaction.atomic():
            assert case.call_and_validate(checks=CHECKS, headers=headers).status_code != 401
            transaction.set_rollback(True)
        if named := real.keys() & (case.path_parameters or {}).keys():
            case.path_parameters |= {name: real[name] for name in named}
            with transaction.atomic():
                case.call_and_validate(checks=CHECKS, headers=headers)
                transaction.set_rollback(True)

    run()


@pytest.mark.parametrize("mode", list(GenerationMode), ids=lambda mode: mode.value)
def test_schemathesis_finds_no_server_error_or_breach(served, mode, subtests):
    real = REAL | {"id": Application.objects.get().pk}
    staff = {"Authorization": f"Bearer {make_staff_key()}"}
    for found in served.get_all_operations():
        operation = found.ok()
        if mode is GenerationMode.POSITIVE or can_be_sent_wrongly(operation):
            with subtests.test(operation.label):
                fuzz(operation, mode, real, staff if "/operator/" in operation.path else None)


def test_the_schema_is_valid_and_made_without_a_warning(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert len(openapi()["paths"]) == len(ROUTES) + len(operator.ROUTES)
    assert all(operation["summary"] for item in openapi()["paths"].values() for operation in item.values())
