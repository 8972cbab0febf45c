"""Lists what a client of one OpenAPI description would lose under another."""

import math

FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def losses(old, new):
    comparison = Comparison(old, new)
    return [
        loss
        for path, operations in old["paths"].items()
        for method, operation in operations.items()
        for loss in comparison.operation(f"{method} {path}", operation, new["paths"].get(path, {}).get(method))
    ]


class Comparison:
    def __init__(self, old, new):
        self.schemas = old["components"]["schemas"], new["components"]["schemas"]

    def operation(self, where, old, new):
        if new is None:
            yield f"{where} is gone"
            return
        if new.get("security") not in (None, old.get("security")):
            yield f"{where} needs other credentials"
        yield from self.schema(where, parameters_of(old), parameters_of(new), sent=True)
        old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
        if new_body.get("required") and not old_body.get("required"):
            yield f"{where} needs a body"
        yield from self.content(f"{where} body", old_body, new_body, sent=True)
        for status, reply in old["responses"].items():
            yield from self.content(f"{where} {status}", reply, new["responses"].get(status, {}), sent=False)

    def content(self, where, old, new, sent):
        for media, described in old.get("content", {}).items():
            later = new.get("content", {}).get(media)
            yield from self.schema(f"{where} {media}", described.get("schema", {}), later and later.get("schema"), sent)

    def schema(self, where, old, new, sent):
        """`sent` is whether the client sends the value. If not, it receives it."""
        if new is None:
            if old:
                yield f"{where} is gone"
            return
        if sent and "default" in old and old["default"] != released_part(where, new.get("default"), old["default"]):
            yield f"{where} has another default"
        old, new = (
            schemas[each["$ref"].rpartition("/")[2]] if "$ref" in each else each
            for schemas, each in zip(self.schemas, (old, new), strict=True)
        )
        if "anyOf" in old or "anyOf" in new:
            yield from self.alternatives(where, old.get("anyOf", [old]), new.get("anyOf", [new]), sent)
            return
        if old.get("type") != new.get("type") or not set(old.get("enum", ())) <= set(
            new.get("enum", old.get("enum", ()))
        ):
            yield f"{where} has another type, or fewer choices"
        required = [set(each.get("required", ())) for each in (old, new)]
        for name in required[1] - required[0] if sent else required[0] - required[1]:
            yield f"{where}.{name} is {'now' if sent else 'no longer'} required"
        if sent and narrowed(old, new):
            yield f"{where} accepts less"
        for name, field in old.get("properties", {}).items():
            yield from self.schema(f"{where}.{name}", field, new.get("properties", {}).get(name), sent)
        for part in ("items", "additionalProperties", "propertyNames"):
            if isinstance(old.get(part), dict):
                yield from self.schema(f"{where}[]", old[part], new.get(part), sent)

    def alternatives(self, where, old, new, sent):
        """Whatever could be sent must still be accepted, and whatever can come back must have been possible."""
        fits = [
            [not list(self.schema(where, {**one, "default": None}, {**other, "default": None}, sent)) for other in new]
            for one in old
        ]
        if not all(map(any, fits if sent else zip(*fits, strict=True))):
            yield f"{where} has other forms"


def released_part(where, default, released):
    """A robustness run's default was released as every scenario, so new ones may follow the old."""
    return default[: len(released)] if where.endswith(".scenarios") and default else default


def narrowed(old, new):
    return (
        any(new.get(bound, -math.inf) > old.get(bound, -math.inf) for bound in FLOORS)
        or any(new.get(bound, math.inf) < old.get(bound, math.inf) for bound in CEILINGS)
        or new.get("pattern") not in (None, old.get("pattern"))
        or ("enum" in new and "enum" not in old)
    )


def parameters_of(operation):
    """An operation's parameters, as the schema of one object."""
    parameters = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", ())}
    return {
        "properties": {name: each["schema"] for name, each in parameters.items()},
        "required": [name for name, each in parameters.items() if each.get("required")],
    }
