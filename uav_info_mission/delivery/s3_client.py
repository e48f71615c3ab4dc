"""A boto3 client from the usual AWS settings, on our uplink, whose errors are put in our words."""

from __future__ import annotations

import os
import ssl
import threading
from typing import Any
from urllib.parse import urlsplit

from ..model.errors import require
from .failures import ChangedError, RefusedError, ServerFaultError, UnreachableError, unreachable
from .uplink import CONNECT_S, PATIENCE_S, Uplink

_WRONG_KEY = "does not accept the access key; check the AWS settings"
_CAUSES = {
    "NoSuchBucket": "has no such bucket; check its name",
    "InvalidAccessKeyId": _WRONG_KEY,
    "InvalidClientTokenId": _WRONG_KEY,
    "SignatureDoesNotMatch": "does not accept the secret key; check the AWS settings",
    "ExpiredToken": "says that the session token has expired",
    "AccessDenied": "denies access; check the key's permissions",
    "RequestTimeTooSkewed": "says that this computer's clock is wrong",
}
_PASSING = ("RequestTimeout", "SlowDown", "IncompleteBody", "ConditionalRequestConflict")
_PASSING_STATUSES = (408, 429, 502, 503, 504)


class AnswerError(RefusedError):
    """The server said no."""

    def __init__(self, cause: str, status: int, code: str):
        super().__init__(cause)
        self.status = status
        self.code = code


def _causes(error: BaseException | None) -> list[BaseException]:
    return [error, *_causes(error.__cause__ or error.__context__)] if error else []


class Client:
    def __init__(self, bucket: str, uplink: Uplink, connections: int):
        boto3 = require("boto3", "sending to S3")
        self._errors = require("botocore.exceptions", "sending to S3")
        self._bucket = bucket
        self._local = threading.local()
        try:
            session = boto3.session.Session()
            config = _config(connections)
            self._client = session.client("s3", endpoint_url=_endpoint(session), config=config)
        except (self._errors.BotoCoreError, ValueError) as error:
            # Their texts may quote a line of the settings.
            kind = "a bad endpoint" if isinstance(error, ValueError) else type(error).__name__
            raise RefusedError(f"the AWS settings cannot be used ({kind})") from None
        self.server = urlsplit(self._client.meta.endpoint_url).netloc.rpartition("@")[2]
        self._client.meta.events.register("before-sign.s3", self._set_headers)
        # botocore has no public way to its sockets.
        pools = self._client._endpoint.http_session._manager.pool_classes_by_scheme
        for scheme, pool in pools.items():
            pools[scheme] = _on_uplink(pool, uplink)

    def _set_headers(self, request: Any, **_: Any) -> None:
        del request.headers["Expect"]  # waiting for "100 Continue" costs a round trip
        del request.headers["If-None-Match"]
        if self._local.only_if_new:  # older versions of boto3 have no parameter for it
            request.headers["If-None-Match"] = "*"

    def call(self, operation: str, key: str, *, only_if_new: bool = False, **fields: Any) -> Any:
        self._local.only_if_new = only_if_new
        try:
            return getattr(self._client, operation)(Bucket=self._bucket, Key=key, **fields)
        except Exception as error:
            raise self._explain(error) from None

    def close(self) -> None:
        self._client._endpoint.http_session._manager.clear()

    def _explain(self, error: Exception) -> Exception:
        """Only codes and names are passed on, as a library's text may quote a header."""
        for cause in _causes(error):
            if isinstance(cause, ChangedError | UnreachableError):
                return cause
            if isinstance(cause, ssl.SSLCertVerificationError):
                return RefusedError(
                    f"the certificate of {self.server} is not trusted ({cause.verify_message}); "
                    "for an authority of your own, set AWS_CA_BUNDLE"
                )
            if isinstance(cause, ssl.SSLError) and "WRONG_VERSION" in str(cause):
                return RefusedError(f"{self.server} does not speak TLS; check the endpoint")
        errors = self._errors
        if isinstance(error, errors.ClientError):
            return self._explain_answer(error.response)
        if isinstance(error, errors.NoCredentialsError):
            return RefusedError(
                "no AWS key was found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
                "or AWS_PROFILE"
            )
        cut_short = (errors.ConnectionError, errors.HTTPClientError, errors.IncompleteReadError)
        is_setting = any(type(c) in (ValueError, FileNotFoundError) for c in _causes(error))
        if isinstance(error, cut_short) and not is_setting:
            return unreachable(self.server, error)
        return RefusedError(f"boto3 fails with {type(error).__name__}; check the AWS settings")

    def _explain_answer(self, response: Any) -> Exception:
        status = response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
        code = str(response.get("Error", {}).get("Code", status))
        if code in _PASSING or status in _PASSING_STATUSES:
            return UnreachableError(f"{self.server} is in trouble ({code:.60})")
        if status == 500:
            return ServerFaultError(f"{self.server} is in trouble ({code:.60})")
        cause = _CAUSES.get(code, "is full" if status == 507 else "refuses")
        return AnswerError(f"{self.server} {cause} ({code:.60})", status, code)


def _endpoint(session: Any) -> str | None:
    """botocore before 1.31 ignores these settings, and would send the files to Amazon."""
    if "ignore_configured_endpoint_urls" in _config_class().OPTION_DEFAULTS:
        return None
    in_profile = session._session.get_scoped_config().get("endpoint_url")
    return os.getenv("AWS_ENDPOINT_URL_S3") or os.getenv("AWS_ENDPOINT_URL") or in_profile


def _config_class() -> Any:
    return require("botocore.config", "sending to S3").Config


def _config(connections: int) -> Any:
    options = {
        "connect_timeout": CONNECT_S,
        "read_timeout": PATIENCE_S,
        "max_pool_connections": connections,
        "retries": {"total_max_attempts": 1},
        "parameter_validation": False,
        "signature_version": "s3v4",
        # The signed Content-MD5 covers the body, which can then be read once, at the link's pace.
        "s3": {"payload_signing_enabled": False},
        # Some servers refuse the checksums that boto3 adds from 1.36.
        "request_checksum_calculation": "when_required",
        "response_checksum_validation": "when_required",
    }
    config = _config_class()
    return config(**{key: options[key] for key in options if key in config.OPTION_DEFAULTS})


def _on_uplink(pool: Any, uplink: Uplink) -> type:
    class Connection(pool.ConnectionCls):
        def connect(self) -> None:
            super().connect()
            uplink.adopt(self.sock)

        def send(self, data: Any) -> None:
            if self.sock:  # or else the time to connect would limit each write too
                self.sock.settimeout(PATIENCE_S)
            super().send(data)

    return type(pool.__name__, (pool,), {"ConnectionCls": Connection})
