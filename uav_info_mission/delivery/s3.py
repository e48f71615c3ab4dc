"""S3 as the destination: one PUT for a small file, and a multipart upload for a large one."""

from __future__ import annotations

import base64
import contextlib
import hashlib
import math
import re
import time
from concurrent.futures import Future
from typing import Any

from .failures import ConflictError, RefusedError, UnreachableError
from .s3_client import AnswerError, Client
from .s3_flow import Flow
from .transfer import PROBE, Transfer
from .uplink import Uplink
from .url import Url

_LEAST_PART = 5 * 2**20  # S3's limits
_MOST_PARTS = 10_000
_PARTS_AT_ONCE = 3  # one is being sent, and the others await their answers
_DENIED, _NOT_FOUND, _EXISTS, _NOT_IMPLEMENTED = 403, 404, 412, 501


def parts_of(size: int) -> list[tuple[int, int]]:
    """Where each part begins and ends. They are small, as a cut costs the one in flight."""
    step = max(_LEAST_PART, math.ceil(size / _MOST_PARTS))
    return [(begin, min(size, begin + step)) for begin in range(0, max(size, 1), step)]


def _etag(answer: Any) -> str:
    return str(answer.get("ETag", "")).strip('"').lower()


def _contradicts(answer: Any, md5: bytes) -> bool:
    """An ETag is the MD5 of what has arrived, unless the server encrypts or has its own kind."""
    is_md5 = re.fullmatch("[0-9a-f]{32}", _etag(answer)) and "ServerSideEncryption" not in answer
    return bool(is_md5) and _etag(answer) != md5.hex()


class _Body:
    """A stretch of the file, which boto3 reads as fast as the uplink admits."""

    def __init__(self, transfer: Transfer, uplink: Uplink, flow: Flow, begin: int, end: int):
        self.md5 = transfer.source.digest("md5", begin, end)
        self._transfer = transfer
        self._uplink = uplink
        self._flow = flow
        self._begin = begin
        self._end = end
        self._offset = begin
        self.before: _Body | None = None  # the part before, which may still be sending its end

    def fields(self) -> dict[str, Any]:
        md5 = base64.b64encode(self.md5).decode()
        return {"Body": self, "ContentLength": self._end - self._begin, "ContentMD5": md5}

    @property
    def left(self) -> int:
        return self._end - self._offset

    def tell(self) -> int:
        return self._offset - self._begin

    def seek(self, offset: int, whence: int = 0) -> int:
        self._offset = (self._begin, self._offset, self._end)[whence] + offset
        return self.tell()

    def read(self, _count: int = -1) -> bytes:
        if not self.left:
            return b""
        count = self._flow.admit(self)
        data = self._transfer.source.read(self._offset, count)
        self._offset += count
        # S3 answers only for whole parts. In between, TCP tells how much has arrived.
        before = self.before.left if self.before else 0
        self._transfer.reached(max(0, self._offset - before - self._uplink.unacked))
        return data


class S3:
    files_at_once = 48

    def __init__(self, url: Url, uplink: Uplink):
        self._client = Client(url.host, uplink, self.files_at_once + _PARTS_AT_ONCE)
        self._uplink = uplink
        self._prefix = f"{url.path}/" if url.path else ""
        self.identity = f"s3://{self._client.server}/{url.host}/{self._prefix}"
        self._flow = Flow(uplink)
        self._takes_conditions = True
        self._keeps_conditions = False

    def check(self) -> None:
        """Beginning an upload needs the right to write, and makes no object."""
        upload = self._client.call("create_multipart_upload", self._prefix + PROBE)
        if "UploadId" not in upload:
            raise RefusedError(f"{self._client.server} does not answer as S3 does")
        self.discard(PROBE, upload["UploadId"])

    def deliver(self, transfer: Transfer) -> None:
        key = self._prefix + transfer.path
        if re.search("[\ud800-\udfff]", key):
            raise RefusedError("S3 takes only names in UTF-8; rename it")
        if not self._is_there(key, transfer):
            send = self._put if len(parts_of(transfer.size)) == 1 else self._put_in_parts
            try:
                if send(key, transfer):
                    return
            except AnswerError as error:
                if error.status == _NOT_IMPLEMENTED and self._takes_conditions:
                    self._takes_conditions = False
                    raise UnreachableError("the server takes no conditional writes") from None
                if error.code == "NoSuchUpload":
                    transfer.begin_draft("")
                    raise UnreachableError("the server has dropped an unfinished upload") from None
                if error.status != _EXISTS:
                    raise
            if not self._is_there(key, transfer):
                raise RefusedError("the name is taken, and the key may not read what it holds")
        if transfer.draft:
            self.discard(transfer.path, transfer.draft)

    def _head(self, key: str) -> Any:
        """None if there is no such object, or if only a conditional write can tell."""
        try:
            return self._client.call("head_object", key)
        except AnswerError as error:
            if error.status == _DENIED:  # also S3's answer for no object, if we may not list
                self._prove_conditions()
            elif error.status != _NOT_FOUND:
                raise
        return None

    def _prove_conditions(self) -> None:
        for _ in range(0 if self._keeps_conditions else 2):
            try:
                self._client.call("put_object", self._prefix + PROBE, only_if_new=True, Body=b"")
            except AnswerError as error:
                if error.status != _EXISTS:
                    raise
                self._keeps_conditions = True
        if not self._keeps_conditions:
            raise RefusedError("the key may not read the bucket, so files might be overwritten")

    def _is_there(self, key: str, transfer: Transfer) -> bool:
        """Whether the server has this file already: by its ETag, or else by reading it back."""
        asked = time.monotonic()
        found = self._head(key)
        self._flow.note_trip(time.monotonic() - asked)
        if found is None:
            return False
        if found["ContentLength"] != transfer.size:
            raise ConflictError
        md5s = [transfer.source.digest("md5", *part) for part in parts_of(transfer.size)]
        of_parts = hashlib.md5(b"".join(md5s), usedforsecurity=False).hexdigest()
        if _etag(found) == (md5s[0].hex() if len(md5s) == 1 else f"{of_parts}-{len(md5s)}"):
            return True
        digest = hashlib.sha256()
        with contextlib.closing(self._client.call("get_object", key)["Body"]) as body:
            try:
                for block in body.iter_chunks(256 * 1024):
                    digest.update(block)
            except Exception as error:  # botocore's or urllib3's, by their versions
                raise UnreachableError(f"{self._client.server} does not answer") from error
        if digest.hexdigest() != transfer.sha256:
            raise ConflictError
        return True

    def _start(self, operation: str, key: str, body: _Body, **fields: Any) -> Future[Any]:
        return self._flow.start(
            body, lambda: self._client.call(operation, key, **body.fields(), **fields)
        )

    def _put(self, key: str, transfer: Transfer) -> bool:
        """False if the answer leaves it in doubt what the server has."""
        body = _Body(transfer, self._uplink, self._flow, 0, transfer.size)
        fields = {"Metadata": {"sha256": transfer.sha256}, "only_if_new": self._takes_conditions}
        with transfer.turn():
            answer = self._start("put_object", key, body, **fields)
        return not _contradicts(answer.result(), body.md5)

    def _put_in_parts(self, key: str, transfer: Transfer) -> bool:
        stored = self._stored_parts(key, transfer.draft) if transfer.draft else {}
        if not transfer.draft:
            metadata = {"sha256": transfer.sha256}
            upload = self._client.call("create_multipart_upload", key, Metadata=metadata)
            transfer.begin_draft(upload["UploadId"])
        etags = self._send_parts(key, transfer, stored)
        transfer.source.check_unchanged()
        if self._head(key):  # it came meanwhile, and this server may ignore the condition
            return False
        parts = [{"PartNumber": number, "ETag": etags[number]} for number in sorted(etags)]
        self._client.call(
            "complete_multipart_upload",
            key,
            only_if_new=self._takes_conditions,
            UploadId=transfer.draft,
            MultipartUpload={"Parts": parts},
        )
        return True

    def _stored_parts(self, key: str, upload: str) -> dict[int, Any]:
        parts: dict[int, Any] = {}
        while True:
            after = max(parts, default=0)
            page = self._client.call("list_parts", key, UploadId=upload, PartNumberMarker=after)
            parts.update({part["PartNumber"]: part for part in page.get("Parts", [])})
            if not page.get("IsTruncated") or max(parts, default=0) == after:
                return parts

    def _send_parts(self, key: str, transfer: Transfer, stored: dict[int, Any]) -> dict[int, str]:
        """Send the parts that the server lacks. Returns the ETags of all."""
        etags = {}
        under_way: list[tuple[int, _Body, Future[Any]]] = []

        def settle(leaving: int) -> None:
            while len(under_way) > leaving or any(answer.done() for *_, answer in under_way):
                number, body, answer = under_way.pop(0)
                if _contradicts(answer.result(), body.md5):
                    self.discard(transfer.path, transfer.draft)
                    transfer.begin_draft("")
                    raise RefusedError(f"{self._client.server} has stored a part wrongly")
                body.before = None
                etags[number] = answer.result()["ETag"]

        try:
            with transfer.turn():
                for number, (begin, end) in enumerate(parts_of(transfer.size), 1):
                    if stored.get(number, {}).get("Size") == end - begin:
                        etags[number] = stored[number]["ETag"]
                        continue
                    body = _Body(transfer, self._uplink, self._flow, begin, end)
                    settle(leaving=_PARTS_AT_ONCE - 1)
                    if under_way:
                        body.before = under_way[-1][1]
                    fields = {"UploadId": transfer.draft, "PartNumber": number}
                    under_way.append(
                        (number, body, self._start("upload_part", key, body, **fields))
                    )
            settle(leaving=0)
        finally:
            for *_, answer in under_way:  # the next attempt must not race with these
                answer.exception()
        return etags

    def discard(self, path: str, draft: str) -> None:
        with contextlib.suppress(AnswerError):  # it is gone, or the key may not remove it
            self._client.call("abort_multipart_upload", self._prefix + path, UploadId=draft)

    def close(self) -> None:
        self._client.close()
