"""The changes to an OpenAPI specification that would break a program written against an earlier one."""

CEILINGS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties")
FLOORS = ("minimum", "exclusiveMinimum", "minItems", "minLength", "minProperties")


def breaking_changes(old, new):
    comparison = Comparison(old, new)
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            after = new["paths"].get(path, {}).get(method)
            where = f"{method.upper()} {path}"
            yield from comparison.operation(before, after, where) if after else [f"{where} is gone"]


class Comparison:
    """A request may only come to accept more, and a response to promise more."""

    def __init__(self, old, new):
        self.old, self.new = old, new
        self.in_progress = set()

    def operation(self, before, after, where):
        yield from self.schema(_parameters(before), _parameters(after), f"{where} parameters", True)
        yield from self.content(
            before.get("requestBody", {}), after.get("requestBody", {}), f"{where} body", True
        )
        if after.get("requestBody", {}).get("required") and not before.get("requestBody", {}).get("required"):
            yield f"{where} now needs a body"
        for status, response in before["responses"].items():
            if status in after["responses"]:
                yield from self.content(response, after["responses"][status], f"{where} {status}", False)
            else:
                yield f"{where} {status} is gone"

    def content(self, before, after, where, is_request):
        for media_type, content in before.get("content", {}).items():
            if media_type in after.get("content", {}):
                schemas = content.get("schema", {}), after["content"][media_type].get("schema", {})
                yield from self.schema(*schemas, where, is_request)
            else:
                yield f"{where}: {media_type} is gone"

    def schema(self, before, after, where, is_request):
        pair = (before.get("$ref"), after.get("$ref"), is_request)
        if pair in self.in_progress:  # A schema that contains itself.
            return []
        if pair[0]:
            self.in_progress.add(pair)
        found = []
        if is_request and "default" in before and before["default"] != after.get("default"):
            found.append(f"{where}: its default has changed")
        olds, news = _choices(before, self.old), _choices(after, self.new)
        # Each form that was accepted must still be; each form now returned must have been possible.
        for one in olds if is_request else news:
            pairs = [(one, other) for other in news] if is_request else [(other, one) for other in olds]
            found += min((list(self.form(*forms, where, is_request)) for forms in pairs), key=len)
        self.in_progress.discard(pair)
        return found

    def form(self, before, after, where, is_request):
        narrow, wide = (before, after) if is_request else (after, before)
        types = narrow.get("type"), wide.get("type")
        if types[1] not in (None, types[0]) and types != ("integer", "number"):
            yield f"{where}: {before.get('type')} has become {after.get('type')}"
            return
        for name in set(wide.get("required", ())) - set(narrow.get("required", ())):
            yield f"{where}.{name} is now {'required' if is_request else 'optional'}"
        if is_request:
            yield from _tightened(before, after, where)
        for name, field in before.get("properties", {}).items():
            if name in after.get("properties", {}):
                yield from self.schema(field, after["properties"][name], f"{where}.{name}", is_request)
            else:
                yield f"{where}.{name} is gone"
        for inside in ("items", "additionalProperties"):
            if isinstance(before.get(inside), dict) and isinstance(after.get(inside), dict):
                yield from self.schema(before[inside], after[inside], f"{where}[]", is_request)


def _tightened(before, after, where):
    values_before, values_after = (
        form.get("enum") or (form.get("const") and [form["const"]]) for form in (before, after)
    )
    if values_after and not (values_before and set(values_before) <= set(values_after)):
        yield f"{where} takes fewer values"
    for bounds, sign in ((CEILINGS, 1), (FLOORS, -1)):
        for bound in bounds:
            if bound in after and (bound not in before or sign * after[bound] < sign * before[bound]):
                yield f"{where}: {bound} is tighter"
    if after.get("pattern") not in (None, before.get("pattern")):
        yield f"{where}: its pattern has changed"


def _choices(schema, specification):
    if "$ref" in schema:
        return _choices(
            specification["components"]["schemas"][schema["$ref"].rpartition("/")[2]], specification
        )
    choices = schema.get("anyOf") or schema.get("oneOf")
    return [form for choice in choices for form in _choices(choice, specification)] if choices else [schema]


def _parameters(operation):
    parameters = operation.get("parameters", ())
    return {
        "properties": {parameter["name"]: parameter["schema"] for parameter in parameters},
        "required": [parameter["name"] for parameter in parameters if parameter.get("required")],
    }
