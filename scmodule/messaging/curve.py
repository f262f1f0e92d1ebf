"""CURVE keys for an embedded bus that other hosts reach."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import zmq

from scmodule.model.errors import InputError

BROKER = "broker"


@dataclass(frozen=True)
class ClientKeys:
    """Files of the broker's public key and of the client's secret one."""

    broker: Path
    secret: Path

    def apply(self, socket: zmq.Socket) -> None:
        socket.curve_serverkey = _public(self.broker)
        socket.curve_publickey, socket.curve_secretkey = _public(self.secret), _secret(self.secret)


def make_keys(folder: Path, name: str) -> Path:
    """Write NAME.key and NAME.key_secret unless they exist, and return the second."""
    from zmq import auth

    secret = folder / f"{name}.key_secret"
    if not secret.exists():
        mask = os.umask(0o077)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            auth.create_certificates(folder, name)
        finally:
            os.umask(mask)
    return secret


def demand_keys(folder: Path, *sockets: zmq.Socket) -> Callable[[], None]:
    """Admit only the clients whose public keys lie in `folder`. Returns the function that ends this."""
    from zmq.auth.thread import ThreadAuthenticator

    for socket in sockets:
        socket.curve_secretkey = _secret(folder / f"{BROKER}.key_secret")
        socket.curve_server = True
    authenticator = ThreadAuthenticator(sockets[0].context)
    authenticator.start()
    authenticator.configure_curve(location=folder)
    return authenticator.stop


def _public(path: Path) -> bytes:
    return _load(path)[0]


def _secret(path: Path) -> bytes:
    if (secret := _load(path)[1]) is None:
        raise InputError(f"{path}: holds no secret key; give the file that ends in .key_secret")
    return secret


def _load(path: Path) -> tuple[bytes, bytes | None]:
    from zmq import auth

    try:
        keys = auth.load_certificate(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a readable CURVE key: {error}") from None
    if any(key is not None and len(key) != 40 for key in keys):
        raise InputError(f"{path}: a CURVE key has 40 characters")
    return keys
