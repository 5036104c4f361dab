"""The site file's `[documents]` table."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from edge.inputs.models import Model

Language = Literal["en", "fr", "es"]


def _each_once(languages: tuple[Language, ...]) -> tuple[Language, ...]:
    return tuple(dict.fromkeys(languages))


class DocumentSettings(Model):
    languages: Annotated[tuple[Language, ...], Field(min_length=1), AfterValidator(_each_once)] = (
        "en",
    )
    """The first is that of `certificate.pdf`; the others get `certificate.fr.pdf` and so on."""
