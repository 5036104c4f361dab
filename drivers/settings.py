"""Building blocks of connection settings: a strict base, paths, time zones and secrets."""

import os
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, model_validator

from drivers.errors import InputError
from drivers.reasons import Reason


class Settings(BaseModel):
    """The base of all that users write. It is immutable, and an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)


def _from_config_folder(path: Path, info: ValidationInfo) -> Path:
    folder: Path | None = (info.context or {}).get("folder")
    return folder / path if folder else path


ConfigPath = Annotated[Path, AfterValidator(_from_config_folder)]
"""A path that starts from the folder of the file that names it."""


def _known_zone(name: str) -> str:
    try:
        return name if name == "UTC" else ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r:.50} is not a time zone such as Europe/Paris") from None


TimeZone = Annotated[str, AfterValidator(_known_zone)]


_SERVICE_PREFIX = "lng-edge_"
_SERVICE_SITE = Path("/etc/lng-edge")


class Secret(Settings):
    """Where a password is kept. The password itself never stands in a configuration file."""

    file: ConfigPath | None = None
    env: str | None = None
    credential: str | None = None
    """The name of a systemd credential."""
    _folder: Path | None = None
    """That of the file which names the secret."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_literal(cls, data: Any) -> Any:
        if not isinstance(data, dict | Secret):
            raise ValueError('a secret is not written here; use { file = "…" } or { env = "…" }')
        return data

    @model_validator(mode="after")
    def _one_source(self, info: ValidationInfo) -> Self:
        self._folder = (info.context or {}).get("folder", self._folder)
        if sum(source is not None for source in (self.file, self.env, self.credential)) != 1:
            raise ValueError("give exactly one of file, env and credential")
        return self

    def reveal(self) -> str:
        """The secret, or a ValueError that says where it was looked for."""
        if self.env is not None:
            if self.env not in os.environ:
                raise ValueError(f"the environment variable {self.env} is not set")
            return os.environ[self.env]
        path = self.file or self._credential_file(str(self.credential))
        try:
            return path.read_text(encoding="utf-8-sig").rstrip("\r\n")
        except OSError as error:
            raise ValueError(f"the secret in {path} cannot be read: {error.strerror}") from None
        except UnicodeDecodeError:
            raise ValueError(f"the secret in {path} is not UTF-8 text") from None

    def _credential_file(self, name: str) -> Path:
        """systemd's copy or, outside the service, the file that the unit would copy."""
        if copies := os.environ.get("CREDENTIALS_DIRECTORY"):
            if not os.access(Path(copies, name), os.F_OK):
                raise ValueError(
                    f"the credential {name} is not in {copies}. "
                    "systemd passes credentials on only when the service starts"
                )
            return Path(copies, name)
        own = self._folder.absolute() if self._folder else _SERVICE_SITE
        # A ship's file lies a level or two below the site's.
        for folder in (own, *own.parents[:2]):
            is_site = folder == own or os.access(folder / "site.toml", os.F_OK)
            sources = folder / "credentials"
            if name.startswith(_SERVICE_PREFIX) and is_site and os.access(sources, os.X_OK):
                return sources / name.removeprefix(_SERVICE_PREFIX)
        raise InputError(
            Reason(
                "credential_only_under_systemd",
                "the credential {name} exists only under systemd",
                name=name,
            )
        )
