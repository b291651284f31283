"""`gbf verify`. Nothing here may import the solver or FLINT."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from gbf_exact.checker import verify
from gbf_exact.cli import console, statuses
from gbf_exact.cli.deadlines import deadline
from gbf_exact.cli.inputs import content_of, name_of
from gbf_exact.errors import InputError, InvalidCertificate
from gbf_exact.syntax.files import decode
from gbf_exact.syntax.json_text import read_json


def run_verify(args: Namespace) -> int:
    # Read here, since a file that is missing is bad input and says nothing about any proof.
    content = content_of(args.file)
    with deadline(args.timeout):
        statement = verify(_certificate(content, name_of(args.file)))
    console.say(console.json_text({"valid": True, **statement.to_dict()}) if args.json else f"Verified: {statement}")
    return statuses.ANSWERED


def _certificate(content: bytes, name: str) -> dict[str, Any]:
    try:
        data = read_json(decode(content, name))
    except InputError as error:
        raise InvalidCertificate(str(error)) from None
    # `verify` would take a JSON string for the name of another file.
    if not isinstance(data, dict):
        raise InvalidCertificate("a certificate is a JSON object")
    return data
