"""Log in as `ssh` would: by ~/.ssh/config, known_hosts, and a key or the agent."""

from __future__ import annotations

import getpass
import logging
import os
import socket
from pathlib import Path
from typing import Any

from ..model.errors import require
from .failures import RefusedError, unreachable
from .uplink import CONNECT_S, PATIENCE_S, Uplink
from .url import Url

_KNOWN_HOSTS = "~/.ssh/known_hosts ~/.ssh/known_hosts2"
_SHARED_KNOWN_HOSTS = "/etc/ssh/ssh_known_hosts"

# Or else Python prints paramiko's tracebacks at each cut of the link.
logging.getLogger("paramiko").addHandler(logging.NullHandler())


class _Listener(logging.Handler):
    """Only paramiko's log tells a server that hangs up after too many keys from a cut link."""

    def __init__(self) -> None:
        super().__init__()
        self.is_turned_away = False
        self._logger = logging.getLogger("paramiko.uav_info_mission")

    def listen_to(self, client: Any) -> None:
        client.set_log_channel(self._logger.name)
        self._logger.setLevel(logging.INFO)
        self._logger.addHandler(self)

    def stop(self) -> None:
        self._logger.removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        self.is_turned_away |= "Too many authentication failures" in record.getMessage()


class Login:
    def __init__(self, url: Url):
        self._paramiko = require("paramiko", "sending over SFTP")
        self._settings = self._read_settings(url.host)
        self._host = self._settings.get("hostname", url.host)
        self._port = url.port or int(self._settings.get("port", 22))
        self._user = url.user or self._settings.get("user") or getpass.getuser()
        self.server = f"{self._host}:{self._port}"
        self.name = f"{self._user}@{self.server}"

    def _read_settings(self, host: str) -> Any:
        path = os.path.expanduser("~/.ssh/config")
        if not os.path.exists(path):
            return {}
        try:
            settings = self._paramiko.SSHConfig.from_path(path).lookup(host)
            int(settings.get("port", 22))
        except Exception as error:  # paramiko raises what its parts do
            raise RefusedError(f"cannot be read ({type(error).__name__})", file=path) from None
        if any(str(settings.get(key)).lower() != "none" for key in ("proxyjump", "proxycommand")):
            cause = f"{host} is reached through a proxy, which is not supported; use a VPN"
            raise RefusedError(cause, file=path)
        return settings

    def connect(self, uplink: Uplink) -> tuple[Any, socket.socket]:
        """A paramiko client that is logged in, and its socket."""
        client = self._paramiko.SSHClient()
        self._load_host_keys(client.get_host_keys())
        client.set_missing_host_key_policy(self)
        try:
            connection = socket.create_connection((self._host, self._port), CONNECT_S)
        except (OSError, UnicodeError) as error:
            raise unreachable(self.server, error) from None
        uplink.adopt(connection)
        keys = [key for key in self._settings.get("identityfile", []) if os.path.exists(key)]
        alias = self._settings.get("hostkeyalias")
        listener = _Listener()
        listener.listen_to(client)
        try:
            client.connect(
                alias or self._host,
                22 if alias else self._port,
                self._user,
                sock=connection,
                key_filename=keys,
                look_for_keys=not keys,
                timeout=PATIENCE_S,
                banner_timeout=PATIENCE_S,
                auth_timeout=2 * PATIENCE_S,  # a dead link must end the connection before this
            )
        except Exception as error:
            failure = self._explain(error, client.get_transport(), listener.is_turned_away)
            client.close()
            connection.close()
            raise failure from None
        finally:
            listener.stop()
        return client, connection

    def _explain(self, error: Exception, transport: Any, is_turned_away: bool) -> Exception:
        if isinstance(error, RefusedError):
            return error
        if isinstance(error, self._paramiko.BadHostKeyException):
            return RefusedError(
                f"the host key of {self.server} is not the one in known_hosts; if the server was "
                "really changed, remove the old one with ssh-keygen -R"
            )
        if "Incompatible" in str(error):
            return RefusedError(f"{self.server} shares no cipher or protocol with paramiko")
        if is_turned_away or (transport and transport.is_active() and transport.initial_kex_done):
            return RefusedError(
                f"{self.name} accepts none of your keys; check the user, and name the key as "
                "IdentityFile in ~/.ssh/config or, if it has a passphrase, load it with ssh-add"
            )
        return unreachable(self.server, error)

    def missing_host_key(self, _client: Any, _name: str, _key: Any) -> None:
        """What paramiko calls for a host that it does not know."""
        raise RefusedError(
            f"the host key of {self.server} is not in known_hosts; log in once with "
            f"'ssh -p {self._port} {self._user}@{self._host}', and compare its fingerprint"
        )

    def _load_host_keys(self, host_keys: Any) -> None:
        """Line by line, as paramiko's own reader gives up at a marker or a damaged line."""
        lines: list[list[str]] = []
        files = self._settings.get("userknownhostsfile", _KNOWN_HOSTS).split()
        for path in map(os.path.expanduser, [*files, _SHARED_KNOWN_HOSTS]):
            if os.access(path, os.R_OK):
                lines += map(str.split, Path(path).read_text(errors="replace").splitlines())
        revoked = {words[3] for words in lines if len(words) > 3 and words[0] == "@revoked"}
        for words in lines:
            if len(words) < 3 or words[0].startswith(("#", "@")) or words[2] in revoked:
                continue
            try:
                entry = self._paramiko.hostkeys.HostKeyEntry.from_line(" ".join(words))
            except Exception:  # of several kinds, by the key's type
                continue
            for name in entry.hostnames if entry else ():
                host_keys.add(name, entry.key.get_name(), entry.key)
