"""The cluster's token, looked for where Ray looks for it."""

import os
import secrets
from dataclasses import dataclass, field
from pathlib import Path

from lifetest.cluster.errors import SetupError


@dataclass(frozen=True)
class Token:
    secret: str = field(repr=False)
    file: Path | None = None

    @property
    def source(self) -> str:
        return str(self.file or "RAY_AUTH_TOKEN")


def default_file() -> Path:
    return Path.home() / ".ray" / "auth_token"


def token_file() -> Path:
    named = os.environ.get("RAY_AUTH_TOKEN_PATH", "").strip()
    return Path(named).expanduser().absolute() if named else default_file()


def fresh() -> Token:
    return Token(secrets.token_hex(32))


def find() -> Token | None:
    if secret := os.environ.get("RAY_AUTH_TOKEN", "").strip():
        return _checked(Token(secret))
    file = token_file()
    try:
        secret = file.read_text(encoding="utf-8-sig", errors="replace").strip()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise SetupError(f"Cannot read the token in {file}: {error.strerror}.") from None
    return _checked(Token(secret, file)) if secret else None


def find_or_make() -> Token:
    token = find()
    if token is None:
        file = token_file()
        token = Token(fresh().secret, file)
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        file.touch(mode=0o600)
        file.chmod(0o600)
        file.write_text(token.secret)
    elif token.file == default_file():
        default_file().chmod(0o600)
    return token


def _checked(token: Token) -> Token:
    # It travels in a request header.
    if not (token.secret.isascii() and token.secret.isprintable()):
        raise SetupError(f"The token in {token.source} must be one line of ASCII text.")
    return token
