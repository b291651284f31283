"""`gbf verify`, which runs in the worker. Checking may import neither the solver nor FLINT."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import gbf_exact as gbf
from gbf_exact.cli import console, statuses
from gbf_exact.cli.inputs import name_of
from gbf_exact.errors import InputError, InvalidCertificate, Undecided
from gbf_exact.syntax.files import decode
from gbf_exact.syntax.json_text import read_json


class Verification:
    def __init__(self, args: Namespace, content: bytes):
        self._args, self._content = args, content

    def answer(self) -> tuple[int, str]:
        if self._args.timeout == 0:
            raise Undecided("the timeout of 0 s ran out")
        statement = gbf.verify(self._certificate())
        if self._args.json:
            return statuses.ANSWERED, console.json_text({"valid": True, **statement.to_dict()})
        return statuses.ANSWERED, f"Verified: {statement}"

    def coq(self) -> bytes:
        return gbf.to_coq(self._certificate()).encode()

    def _certificate(self) -> dict[str, Any]:
        try:
            data = read_json(decode(self._content, name_of(self._args.file)))
        except InputError as error:
            raise InvalidCertificate(str(error)) from None
        # `verify` would take a JSON string for the name of another file.
        if not isinstance(data, dict):
            raise InvalidCertificate("a certificate is a JSON object")
        return data
