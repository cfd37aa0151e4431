"""Compares two descriptions from `interfaces`. Each function yields what would break a user of the old one.

What is sent to the venue may only be accepted more widely. What comes back may gain fields, values and kinds
of message, and may lose no field.
"""

import re

UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")


def rest(old, new):
    sent, received = Schemas(old, new, sent=True), Schemas(old, new, sent=False)
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            where, after = f"{method.upper()} {path}", new["paths"].get(path, {}).get(method)
            if after is None:
                yield f"{where} is gone"
                continue
            yield from sent.compare(_parameters(before), _parameters(after), f"{where} parameters")
            body, new_body = before.get("requestBody", {}), after.get("requestBody", {})
            if new_body.get("required") and not body.get("required"):
                yield f"{where} now needs a body"
            yield from _contents(sent, body, new_body, f"{where} body")
            for status, response in before["responses"].items():
                if status in after["responses"]:
                    yield from _contents(received, response, after["responses"][status], f"{where} {status}")
                elif status < "400":
                    yield f"{where} no longer answers {status}"


def _parameters(operation):
    named = {f"{each['in']}:{each['name']}": each for each in operation.get("parameters", ())}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _contents(schemas, old, new, where):
    for media, content in old.get("content", {}).items():
        if media in new.get("content", {}):
            yield from schemas.compare(content["schema"], new["content"][media]["schema"], where)
        else:
            yield f"{where} is no longer {media}"


def socket(old, new):
    for name, sent in (("ClientFrame", True), ("ServerFrame", False)):
        frame = {"$ref": f"#/$defs/{name}"}
        yield from Schemas(old, new, sent=sent).compare(frame, frame, name)


class Schemas:
    """JSON Schemas from two documents, for one direction of travel."""

    def __init__(self, old_document, new_document, *, sent):
        self._old_document, self._new_document, self._sent = old_document, new_document, sent

    def compare(self, old, new, where):
        olds, news = _choices(old, self._old_document), _choices(new, self._new_document)
        for key, before in olds.items():
            after = news.get(key, news.get(None) if self._sent else None)
            if after is None:
                yield f"{where} can no longer be {key}"
            else:
                yield from self._compare_one(before, after, f"{where}({key})" if len(olds) > 1 else where)
        if not self._sent and None not in olds:
            yield from (
                f"{where} may now be {key}" for key in news.keys() - olds.keys() if "=" not in str(key)
            )

    def _compare_one(self, old, new, where):
        fields, new_fields = old.get("properties", {}), new.get("properties", {})
        for name, field in fields.items():
            if name in new_fields:
                yield from self.compare(field, new_fields[name], f"{where}.{name}")
            else:
                yield f"{where}.{name} is gone"
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
                yield from self.compare(old[key], new[key], f"{where}[]")
        for item, new_item in zip(old.get("prefixItems", ()), new.get("prefixItems", ()), strict=False):
            yield from self.compare(item, new_item, f"{where}[]")
        if "enum" in new:
            lost = [each for each in old.get("enum", ["anything"] * self._sent) if each not in new["enum"]]
            yield from (f"{where} can no longer be {each}" for each in lost)
        required, now_required = set(old.get("required", ())), set(new.get("required", ()))
        if self._sent:
            yield from (f"{where}.{name} is now required" for name in now_required - required)
            yield from (f"{where} has a stricter {key}" for key in _stricter(old, new))
            if "default" in old and old["default"] != new.get("default"):
                yield f"{where} has another default"
        else:
            # The venue writes out a field that has a default.
            optional = (
                name for name in required - now_required if "default" not in new_fields.get(name, {"default"})
            )
            yield from (f"{where}.{name} may now be absent" for name in optional)


def _stricter(old, new):
    yield from (key for key in UPPER_BOUNDS if key in new and new[key] < old.get(key, float("inf")))
    yield from (key for key in LOWER_BOUNDS if key in new and new[key] > old.get(key, float("-inf")))
    if "pattern" in new and new["pattern"] != old.get("pattern"):
        yield "pattern"


def _choices(schema, document):
    """The alternatives that a schema allows: a message under its tag, anything else under its JSON type."""
    choices = {}
    for each in _alternatives(schema, document):
        tag = each.get("properties", {}).get("type", {}).get("enum", ())
        kinds = each.get("type") or _kind_of(each)
        for key in [f"type={tag[0]}"] if len(tag) == 1 else kinds if isinstance(kinds, list) else [kinds]:
            values = (
                {"enum": choices[key]["enum"] + each["enum"]}
                if "enum" in choices.get(key, ()) and "enum" in each
                else {}
            )
            choices[key] = each | values
    return choices


def _kind_of(schema):
    if "enum" in schema:
        return "integer" if all(isinstance(each, int) for each in schema["enum"]) else "string"
    return "object" if "properties" in schema else None


def _alternatives(schema, document):
    rest = {key: value for key, value in schema.items() if key not in ("$ref", "oneOf", "anyOf", "allOf")}
    inner = [each for key in ("oneOf", "anyOf", "allOf") for each in schema.get(key, ())]
    if "$ref" in schema:
        target = document
        for name in schema["$ref"].split("/")[1:]:
            target = target[name]
        inner = [target]
    if not inner:
        yield schema
    for choice in inner:
        for each in _alternatives(choice, document):
            fields = rest.get("properties", {}) | each.get("properties", {})
            required = [*rest.get("required", ()), *each.get("required", ())]
            yield rest | each | ({"properties": fields, "required": required} if fields else {})


def fix(old, new):
    for name, field in old["fields"].items():
        now = new["fields"].get(name)
        if now is None or (now["tag"], now["type"]) != (field["tag"], field["type"]):
            yield f"{name} is no longer tag {field['tag']}, a {field['type']}"
        elif now["values"]:
            lost = field["values"].items() - now["values"].items() if field["values"] else [("any", "value")]
            yield from (f"{name} has lost {code} ({meaning})" for code, meaning in lost)
    for name, slots in old["messages"].items():
        if (now := new["messages"].get(name)) is None:
            yield f"{name} is gone"
            continue
        yield from (f"{name}{slot} is gone" for slot in slots.keys() - now.keys())
        for slot, required in now.items():
            group = slot.rpartition("/")[0]
            if required and not slots.get(slot) and (not group or group in slots):
                yield f"{name}{slot} is now required"


def commands(old, new):
    for name, options in old.items():
        if (now := new.get(name)) is None:
            yield f"{name} is gone"
            continue
        for flag, option in now.items():
            if option["required"] and not options.get(flag, {}).get("required"):
                yield f"{name} {flag} is now required"
        for flag, option in options.items():
            if flag not in now:
                yield f"{name} {flag} is gone"
            elif not _takes_the_same(option, now[flag]):
                yield f"{name} {flag} has changed from {option} to {now[flag]}"


def _takes_the_same(old, new):
    choices = not new["choices"] or (old["choices"] and set(old["choices"]) <= set(new["choices"]))
    values = old["values"] == new["values"] or (old["values"], new["values"]) in ((None, "?"), ("+", "*"))
    return choices and values and (old["required"] or old["default"] == new["default"])


def routes(old, new):
    yield from (f"/{path} is gone" for path in sorted(_spelt_out(old) - _spelt_out(new)))


def _spelt_out(paths):
    """The console lists its apps in one pattern, which a new app lengthens."""
    spelt = set()
    for path in paths:
        choice = re.search(r"\(\?P<>([\w|]+)\)", path)
        spelt |= {path.replace(choice[0], each) for each in choice[1].split("|")} if choice else {path}
    return spelt


def constructors(old, new):
    for name, before in old.items():
        if not before["defined_here"]:
            continue
        if name not in new:
            yield f"{name} is gone"
            continue
        was, now = ({each[0]: each[1:] for each in kind["parameters"]} for kind in (before, new[name]))
        places, new_places = (
            [each for each, (by_place, _) in kind.items() if by_place] for kind in (was, now)
        )
        if places != new_places[: len(places)] or not was.keys() <= now.keys():
            yield f"{name} took ({', '.join(was)}), and takes ({', '.join(now)})"
        for each, (_, required) in now.items():
            if required and not was.get(each, (None, False))[1]:
                yield f"{name} now requires {each}"
