"""The cluster's token, looked for where Ray looks for it."""

import os
import secrets
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import psutil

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
        _keep_private(file)
        file.write_text(token.secret)
    elif token.file == default_file():
        _keep_private(default_file())
    return token


def _keep_private(file: Path) -> None:
    file.chmod(0o600)
    # Windows goes by access lists, and a file inherits its folder's. The home folder's is private.
    if sys.platform == "win32" and not file.is_relative_to(Path.home()):
        user = psutil.Process().username()
        command = ["icacls", str(file), "/inheritance:r", "/grant:r", f"{user}:F"]
        if subprocess.run(command, capture_output=True, check=False).returncode:
            raise SetupError(
                f"Cannot keep {file} from other users. Put RAY_AUTH_TOKEN_PATH in your home folder."
            )


def _checked(token: Token) -> Token:
    # It travels in a request header.
    if not (token.secret.isascii() and token.secret.isprintable()):
        raise SetupError(f"The token in {token.source} must be one line of ASCII text.")
    return token
