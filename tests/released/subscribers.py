"""A subscriber that was written against a release's schemas."""

import json

from jsonschema import Draft202012Validator


def check_against(schemas, heard):
    """One message of each topic, phase and kind."""
    for name in ("status", "live", "snapshot", "result", "event"):
        schema = json.loads((schemas / f"{name}.schema.json").read_text())
        messages = heard.json("snapshot/closing" if name == "snapshot" else name)
        assert messages, name
        for message in {(one.get("phase"), one.get("kind")): one for one in messages}.values():
            Draft202012Validator(schema).validate(message)
