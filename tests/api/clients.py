"""Clients that hold everything they receive to the published schemas."""

import json
from functools import cache
from urllib.parse import urlencode, urlsplit

from django.test import Client
from django.urls import resolve
from jsonschema import Draft202012Validator
from websockets.sync.client import connect

from auctions.api.documentation import openapi_document
from auctions.api.json_schemas import socket_schema

WAIT_S = 60


@cache
def openapi():
    return json.loads(openapi_document())


@cache
def frame_validator(name):
    return Draft202012Validator({"$ref": f"#/$defs/{name}", "$defs": socket_schema()["$defs"]})


def check_against_openapi(method, path, response):
    view = getattr(resolve(urlsplit(path).path).func, "cls", None)
    wanted = view and f"{method}{view.__name__}".lower()
    operations = (operation for item in openapi()["paths"].values() for operation in item.values())
    operation = next((each for each in operations if each["operationId"].replace("_", "") == wanted), None)
    if operation is None:
        assert response.status_code in (404, 405)
        return
    status = str(response.status_code)
    documented = operation["responses"].get(status) or operation["responses"][f"{status[0]}XX"]
    if response.status_code != 204:
        schema = documented["content"][response["Content-Type"]]["schema"]
        if not response.streaming:
            Draft202012Validator(schema | {"components": openapi()["components"]}).validate(response.json())


class Rest:
    def __init__(self, key):
        self.client = Client(headers={"Authorization": f"Bearer {key}"} if key else {})

    def request(self, method, path, body=None, **options):
        path = path if path.startswith("http") else f"/api/v1/{path}"
        if method != "get":
            options.setdefault("content_type", "application/json")
        response = getattr(self.client, method)(path, body, **options)
        check_against_openapi(method, path, response)
        return response

    def get(self, path, **query):
        return self.request("get", path, query or None)

    def post(self, path, body=None):
        return self.request("post", path, body)

    def patch(self, path, body):
        return self.request("patch", path, body)

    def results(self, path, **query):
        response = self.get(path, **query)
        assert response.status_code == 200, response.json()
        return response.json()["results"]


def refusal(response):
    body = response.json()
    assert body["type"] == "reject"
    assert body["message"]
    return response.status_code, body["reason"]


def picked(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


class Socket:
    def __init__(self, url, key, *, sock=None, max_queue=16, **options):
        headers = {"Authorization": f"Bearer {key}"}
        self.raw = connect(
            f"{url}?{urlencode(options, doseq=True)}",
            additional_headers=headers,
            sock=sock,
            max_queue=max_queue,
            proxy=None,
            close_timeout=0.1,
        ).__enter__()
        self.welcome = self.receive()
        self.snapshot = None if self.welcome["resumed"] else self.receive()

    def send(self, frame):
        self.raw.send(json.dumps(frame) if isinstance(frame, dict) else frame)

    def read(self):
        """Unchecked, for floods."""
        return json.loads(self.raw.recv(WAIT_S))

    def receive(self):
        frame = self.read()
        frame_validator("ServerFrame").validate(frame)
        return frame

    def until(self, *kinds):
        """The frames up to and including the next of these types."""
        frames = [self.receive()]
        while frames[-1]["type"] not in kinds:
            frames.append(self.receive())
        return frames

    def ask(self, frame):
        self.send(frame)
        return self.until("ack", "reject")[-1]

    def pending(self):
        """Every event so far: the answer to a frame comes after all that was sent before it."""
        self.send("{}")
        return [frame for frame in self.until("reject")[:-1] if frame["type"] != "heartbeat"]

    def close(self):
        self.raw.close()
