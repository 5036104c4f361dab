"""The site file's `[documents]` table."""

from typing import Annotated

from pydantic import AfterValidator, Field

from edge.documents.language import language_codes
from edge.inputs.errors import InputError, suggestion
from edge.inputs.models import Model


def _known(code: str) -> str:
    if code not in language_codes():
        raise InputError(f"there is no language {code!r:.40}; {suggestion(code, language_codes())}")
    return code


def _each_once(languages: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(languages))


Language = Annotated[str, AfterValidator(_known)]


class DocumentSettings(Model):
    languages: Annotated[tuple[Language, ...], Field(min_length=1), AfterValidator(_each_once)] = (
        "en",
    )
    """The first is that of `certificate.pdf`; the others get `certificate.fr.pdf` and so on."""
