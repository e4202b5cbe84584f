"""Every field that either SDK can send on a covered method is honoured, or docs/flexprice.md says what it gets."""

import datetime
import inspect
import itertools
import json
import re
import subprocess
import typing
from pathlib import Path

import flexprice
import pydantic

HERE = Path(__file__).parent
DOCS = HERE.parents[1] / "docs"
DESCRIPTION = json.loads((DOCS / "openapi.json").read_text())
TIME = "2031-01-01T00:00:00Z"
SAMPLES = {str: "1", int: 1, float: 1, bool: True, datetime.datetime: TIME}


def python_sample(annotation, outer=()):
    """A value of this type as it is sent. A model that contains itself stops at its second appearance."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if annotation in outer:
        return None
    if origin is typing.Literal:
        return arguments[0]
    if origin is list:
        return [python_sample(arguments[0], outer)]
    if origin is dict:
        return {"key": python_sample(arguments[1], outer)}
    if arguments:
        return python_sample(arguments[0], outer)
    if isinstance(annotation, type) and issubclass(annotation, pydantic.BaseModel):
        annotation.model_rebuild()
        fields = annotation.model_fields.items()
        return {it.alias or name: python_sample(it.annotation, (*outer, annotation)) for name, it in fields}
    return SAMPLES.get(annotation, "1")


def python_requests():
    """The SDK has no list of its methods' routes, so they are read from its generated methods."""
    sdk = flexprice.Flexprice(server_url="http://127.0.0.1:1", api_key_auth="unused")
    for group in (getattr(sdk, name) for name in sdk._sub_sdk_map):
        for name, method in inspect.getmembers(group, inspect.ismethod):
            source = "" if name.endswith("_async") else inspect.getsource(method)
            route = re.search(r'method="(\w+)",\s+path="([^"]+)"', source)
            model = re.search(r"request = models\.(\w+)\(", source)
            if route and model and operation_of(*route.groups()):
                yield {
                    "method": route[1],
                    "path": route[2],
                    "fields": python_sample(getattr(flexprice.models, model[1])),
                }


def typescript_requests():
    return json.loads(subprocess.run(["node", "sdk-requests.js"], cwd=HERE, check=True, capture_output=True).stdout)


def operation_of(method, path):
    def shape(path):
        return re.sub(r"\{\w+\}", "{}", path)

    operations = (it for own, it in DESCRIPTION["paths"].items() if shape(own) == shape(f"/v1{path}"))
    return next(operations, {}).get(method.lower())


def resolved(schema):
    """The schema itself, or that of its items, without references or the choice of null."""
    if "$ref" in schema:
        return resolved(DESCRIPTION["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    if "anyOf" in schema:
        return resolved(schema["anyOf"][0])
    return resolved(schema["items"]) if "items" in schema else schema


def undescribed(value, schema, path=()):
    """The path and value of each field that the API description lacks."""
    if isinstance(value, list):
        return undescribed(value[0], schema, (*path, 0))
    known = resolved(schema).get("properties")
    if known is None or not isinstance(value, dict):
        return []
    found = [((*path, name), inner) for name, inner in value.items() if name not in known]
    return found + [it for name in known.keys() & value for it in undescribed(value[name], known[name], (*path, name))]


def least(schema):
    """An object with good values for the fields that it requires."""
    schema = resolved(schema)

    def value(field):
        inner = resolved(field)
        one = least(inner) if "properties" in inner else next(iter(inner.get("enum", inner.get("examples", ["1"]))))
        return [one] if "items" in field else one

    return {name: value(schema["properties"][name]) for name in schema.get("required", [])}


def with_field(schema, path, value):
    """The least request that has this one field."""
    if not path:
        return value
    if path[0] == 0:
        return [with_field(schema, path[1:], value)]
    return least(schema) | {path[0]: with_field(resolved(schema)["properties"].get(path[0]), path[1:], value)}


class Route:
    def __init__(self, request, server, ids):
        self.http, self.method = server.http, request["method"]
        parts = request["path"].split("/")
        self.path = "/" + "/".join(ids[before] if "{" in part else part for before, part in itertools.pairwise(parts))
        self.query = {"id": ids["customers"]} if (self.method, self.path) == ("PUT", "/customers") else {}
        operation = operation_of(self.method, request["path"])
        parameters = {it["name"]: it["schema"] for it in operation["parameters"] if "name" in it}
        body = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema")
        self.schema = body or {"properties": parameters}
        outside_path = {name: it for name, it in request["fields"].items() if f"{{{name}}}" not in request["path"]}
        self.fields = outside_path.get("body", outside_path)

    def refusal(self, fields, is_strict):
        """The field that the request is refused for, and the whole error."""
        where = {"params": fields} if self.method == "GET" else {"params": self.query, "json": fields}
        reply = self.http.request(self.method, self.path, headers={"Scrip-Strict": str(is_strict)}, **where)
        error = reply.json() if reply.status_code == 400 else {"details": {}}
        return error["details"].get("field", "").rpartition(".")[2], error

    def fate_of(self, path, value):
        # Of a flag, only one value may be refused.
        for tried in (True, False) if isinstance(value, bool) else (value,):
            field, error = self.refusal(with_field(self.schema, path, tried), is_strict=True)
            if field == path[-1]:
                return "Fields that have no effect" if "Scrip-Strict" in error["message"] else "Fields that are refused"
        raise AssertionError(f"{self.method} {self.path} passes over {path} in silence")


def listed_under(heading):
    section = (DOCS / "flexprice.md").read_text().partition(f"## {heading}\n")[2].partition("\n## ")[0]
    last_cells = re.findall(r"^\|.*\|(.*)\|$", section, re.MULTILINE)
    return set(re.findall(r"`([^`]+)`", " ".join(last_cells)))


def test_each_field_is_honoured_or_listed_with_what_it_gets(silent_server, ids):
    fates = {"Fields that have no effect": set(), "Fields that are refused": set()}
    for requests in (list(python_requests()), typescript_requests()):
        covered = [it for it in requests if operation_of(it["method"], it["path"])]
        assert len(covered) >= 50
        for route in (Route(request, silent_server, ids) for request in covered):
            unknown = undescribed(route.fields, route.schema)
            for path, value in unknown:
                fates[route.fate_of(path, value)].add(path[-1])
            # No field of an SDK's may pass for a slip, alone or beside the others.
            alone = [with_field(route.schema, path, value) for path, value in unknown]
            for fields in [route.fields, *alone] if unknown else []:
                _, error = route.refusal(fields, is_strict=False)
                assert "did_you_mean" not in error["details"], error
    for heading, names in fates.items():
        assert names == listed_under(heading), heading
