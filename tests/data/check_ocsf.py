"""Validates OCSF events, one a line on standard input, against the schema in the package ocsf-json-schema."""

import functools
import json
import sys

from jsonschema import Draft202012Validator
from ocsf_json_schema import OcsfJsonSchemaEmbedded, get_ocsf_schema


@functools.cache
def load(version, class_uid, profiles):
    ocsf = get_ocsf_schema(version)
    schemas = OcsfJsonSchemaEmbedded(ocsf)
    name = schemas.lookup_class_name_from_uid(class_uid)
    return ocsf["classes"][name], Draft202012Validator(schemas.get_class_schema(name, list(profiles)))


def faults(event):
    metadata = event["metadata"]
    definition, validator = load(metadata["version"], event["class_uid"], tuple(metadata["profiles"]))
    yield from (f"{error.json_path}: {error.message}" for error in validator.iter_errors(event))
    for field, attribute in definition["attributes"].items():
        caption = event.get(attribute.get("sibling"))
        if "enum" in attribute and caption and event[field] != 99:
            if attribute["enum"][str(event[field])]["caption"] != caption:
                yield f"{field} {event[field]} is not {caption}"


events = [json.loads(line) for line in sys.stdin]
found = [f"{event['metadata']['event_code']}: {fault}" for event in events for fault in faults(event)]
print("\n".join(found) or f"{len(events)} valid")
sys.exit(bool(found))
