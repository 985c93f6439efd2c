"""Compares two descriptions of an interface, and yields each change that would break a user of the older one."""

from dataclasses import dataclass, replace
from math import inf

UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")


def in_name(old, new, path):
    if old.get("awaited", False) != new.get("awaited", False):
        yield f"{path} changed between plain and async"
    for base in set(old.get("caught_as", ())) - set(new.get("caught_as", ())):
        yield f"{path} is no longer a {base}"
    if "parameters" in old:
        yield from _in_parameters(old["parameters"], new.get("parameters", []), path)
    for name, member in old.get("members", {}).items():
        if name in new.get("members", ()):
            yield from in_name(member, new["members"][name], f"{path}.{name}")
        else:
            yield f"{path}.{name} is gone"


def _in_parameters(old, new, path):
    by_name = {each["name"]: each for each in new}
    for at, was in enumerate(old):
        now = by_name.get(was["name"])
        if now is None or now["kind"] not in (was["kind"], "POSITIONAL_OR_KEYWORD"):
            yield f"{path} no longer takes {was['name']} as it did"
        elif "POSITIONAL" in was["kind"] and new.index(now) != at:
            yield f"{path} takes {was['name']} in another place"
    for name in _required(by_name) - _required({each["name"]: each for each in old}):
        yield f"{path} now requires {name}"


def _required(inputs):
    return {name for name, each in inputs.items() if each.get("required")}


def in_command(old, new, line):
    # An argument is known by its place. Its name is only for the help.
    before, after = (dict(enumerate(each["arguments"], 1)) | each["flags"] for each in (old, new))
    places = {each["name"]: at for at, each in enumerate(new["arguments"], 1)}
    for key, was in before.items():
        where, now = f"{line}: {key if isinstance(key, str) else was['name']}", after.get(key)
        if now is None:
            yield f"{where} is gone"
        elif places.get(was.get("name"), key) != key:
            yield f"{where} is in another place"
        elif was["takes_value"] != now["takes_value"] or was["repeats"] > now["repeats"]:
            yield f"{where} takes another number of values"
        elif now["choices"] and not (was["choices"] and set(was["choices"]) <= set(now["choices"])):
            yield f"{where} has fewer choices"
        elif not set(was["variables"]) <= set(now["variables"]):
            yield f"{where} no longer reads {was['variables']}"
    for key in _required(after) - _required(before):
        yield f"{line} now requires {key}"


@dataclass(frozen=True)
class Schemas:
    """Compares JSON schemas, which refer into these two documents, of data that users write, read, or both."""

    old_document: dict
    new_document: dict
    written: bool = True
    read: bool = True

    def breaks(self, old, new, path):
        before, after = _alternatives(old, self.old_document), _alternatives(new, self.new_document)
        if self.read and {"type": "null"} in after and {"type": "null"} not in before:
            yield f"{path} may now be null"
        for was in before:
            yield from min((list(self._in_alternative(was, now, path)) for now in after), key=_distance)

    def _in_alternative(self, old, new, path):
        if "type" in new and new["type"] != old.get("type") and (old.get("type"), new["type"]) != ("integer", "number"):
            yield f"{path} is no longer of type {old.get('type')}"
            return
        if "enum" in new and not ("enum" in old and all(value in new["enum"] for value in old["enum"])):
            yield f"{path} is narrowed to {new['enum']}"
        tighter = [key for key in UPPER_BOUNDS if new.get(key, inf) < old.get(key, inf)]
        tighter += [key for key in LOWER_BOUNDS if new.get(key, -inf) > old.get(key, -inf)]
        tighter += [key for key in ("pattern", "format", "multipleOf") if key in new and new[key] != old.get(key)]
        yield from (f"{path} has a narrower {key}" for key in tighter)
        yield from self._in_fields(old, new, path)
        for key in ("items", "additionalProperties", "propertyNames", "contentSchema"):
            if new.get(key) is False and old.get(key) is not False:
                yield f"{path} now refuses {key}"
            elif isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
                yield from self.breaks(old[key], new[key], f"{path}[]")
        for at, pair in enumerate(zip(old.get("prefixItems", ()), new.get("prefixItems", ()), strict=False)):
            yield from self.breaks(*pair, f"{path}[{at}]")

    def _in_fields(self, old, new, path):
        before, after = set(old.get("required", ())), set(new.get("required", ()))
        yield from (f"{path}.{name} is now required" for name in sorted(after - before) if self.written)
        # A field with a default is always written out.
        lost = [name for name in sorted(before - after) if "default" not in new.get("properties", {}).get(name, {})]
        yield from (f"{path}.{name} may now be missing" for name in lost if self.read)
        for name, field in old.get("properties", {}).items():
            if name in new.get("properties", ()):
                yield from self.breaks(field, new["properties"][name], f"{path}.{name}")
            else:
                yield f"{path}.{name} is gone"


def _distance(breaks):
    """Of the alternatives that do not fit, the one to report is of the same type, and has the fewest faults."""
    return any("no longer of type" in each for each in breaks), len(breaks)


def _alternatives(schema, document):
    if "$ref" in schema:
        target = document
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        return _alternatives(target, document)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [each for choice in choices for each in _alternatives(choice, document)]
    return [schema | {"enum": [schema["const"]]} if "const" in schema else schema]


def in_openapi(old, new):
    for path, methods in old["paths"].items():
        for method, operation in methods.items():
            if now := new["paths"].get(path, {}).get(method):
                yield from _in_operation(Schemas(old, new), operation, now, f"{method.upper()} {path}")
            else:
                yield f"{method.upper()} {path} is gone"


def _in_operation(schemas, old, new, route):
    if old["operationId"] != new["operationId"]:
        yield f"{route} has another operationId, which names it in generated clients"
    before, after = _inputs(old), _inputs(new)
    yield from (f"{route} now requires {name}" for name in _required(after) - _required(before))
    yield from _in_parts(replace(schemas, read=False), before, after, route)
    yield from _in_parts(replace(schemas, written=False), _outputs(old), _outputs(new), route)


def _in_parts(schemas, old, new, route):
    for name, part in old.items():
        if name in new:
            yield from schemas.breaks(part.get("schema", {}), new[name].get("schema", {}), f"{route}: {name}")
        else:
            yield f"{route}: {name} is gone"


def _inputs(operation):
    body = operation.get("requestBody", {})
    return (
        {f"{each['in']} {each['name']}": each for each in operation.get("parameters", ())}
        | ({"a body": {"required": body.get("required")}} if body else {})
        | body.get("content", {})
    )


def _outputs(operation):
    return {
        f"{status} {media_type}".strip(): content
        for status, response in operation["responses"].items()
        for media_type, content in ({"": {}} | response.get("content", {})).items()
    }
