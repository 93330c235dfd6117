"""Reaching a network camera: through a proxy or not, and by which certificate it is trusted.

FFmpeg makes the connection and checks the certificate, but does not say why it refused one. Python's own handshakes,
which carry no password, find that out.
"""

import base64
import hashlib
import http.client
import ipaddress
import os
import re
import ssl
import tempfile
import urllib.request
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit
from warnings import filterwarnings

from vision.capture.decoding import IS_PYAV_18
from vision.capture.link import CameraLostError, Warnings
from vision.capture.names import ANY_CERTIFICATE

_LOCAL_DOMAINS = (".local", ".localhost", ".localdomain", ".lan", ".home", ".home.arpa", ".internal")
_DEFAULT_PORTS = {"https": 443, "rtsps": 322}
_DEBIAN_ROOTS = "/etc/ssl/certs/ca-certificates.crt"
_TIMEOUT_S = 4.0
_OUT_OF_DATE = (9, 10)  # OpenSSL's codes for "not yet valid" and "expired"

_TRUST = 'If it is your camera\'s own, write trusted_certificate = "{}" under [camera] in the line file.'
_UNKNOWN = "Its certificate is self-signed, or is not signed for this address by an authority known here. " + _TRUST
_CHANGED = "Its certificate is not the one that the line file trusts. " + _TRUST
_RENEW = 'Make a new one in the camera, or write trusted_certificate = "any" under [camera] in the line file.'
_EXPIRED = "Its certificate has expired or is not yet valid. Check the camera's date and this computer's. " + _RENEW
_UNUSABLE = "Its certificate cannot be checked. " + _RENEW


def is_local(host: str) -> bool:
    """Whether `host` is an address or a name that only a local network knows. It is not looked up.

    >>> is_local("192.168.1.64"), is_local("chute-camera"), is_local("camera.example.com")
    (True, True, False)
    """
    try:
        return not ipaddress.ip_address(host).is_global
    except ValueError:
        name = host.lower().removesuffix(".")
        return "." not in name or name.endswith(_LOCAL_DOMAINS)


class Endpoint:
    """The host and port of a stream's `address`, whose scheme is in small letters."""

    def __init__(self, address: str) -> None:
        scheme, _, rest = address.partition("://")
        authority = re.split("[/?#]", rest)[0].rpartition("@")[2]
        parts = re.fullmatch(r"\[?(.*?)\]?(?::([0-9]{0,5}))?", authority, re.DOTALL)
        assert parts
        self._uses_tls = scheme in _DEFAULT_PORTS
        self._host, self._port = parts[1], int(parts[2] or _DEFAULT_PORTS.get(scheme, 0))

    def avoid_proxy_if_local(self) -> None:
        """Add a local host to this process's `no_proxy`: for `rtsps`, FFmpeg can be told in no other way."""
        spared = os.environ.get("no_proxy", os.environ.get("NO_PROXY", ""))
        if os.environ.get("http_proxy") and is_local(self._host):
            os.environ["no_proxy"] = ",".join(dict.fromkeys([*filter(None, spared.split(",")), self._host]))

    @contextmanager
    def tls_options(self, trusted_certificate: str | None, warnings: Warnings) -> Iterator[dict[str, str]]:
        """FFmpeg's options to accept the certificate with this SHA-256, or any, or else one that an authority signed.

        Raises `CameraLostError` for another certificate, and `OSError` if the camera does not answer.
        """
        # Plain http needs them only if it redirects to https. If it does not, PyAV 19 would print a warning.
        filterwarnings("ignore", "The demuxer did not use these options: {'(ca_file|tls_verify)'")
        if trusted_certificate == ANY_CERTIFICATE:
            yield {"tls_verify": "0"}
        elif trusted_certificate and self._uses_tls:
            certificate, name = self._own_certificate(trusted_certificate)
            with tempfile.TemporaryDirectory() as folder:
                (file := Path(folder, "camera.pem")).write_text(ssl.DER_cert_to_PEM_cert(certificate))
                yield {"tls_verify": "1", "ca_file": str(file), "verifyhost": name}
        else:
            if self._uses_tls and (problem := self._authority_problem()):
                if not IS_PYAV_18:  # which checks nothing unasked: a line that was set up with it must go on working
                    raise CameraLostError(problem)
                warnings.add(f"it is used unchecked, and from PyAV 19 on it will be refused. {problem}")
            yield {"ca_file": roots} if (roots := _roots()) else {}

    def _authority_problem(self) -> str | None:
        """What to tell the user, if the camera answers with a certificate that no known authority signed for it."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            if roots := _roots():
                context.load_verify_locations(roots)
            else:
                context.load_default_certs()
            with suppress(ssl.SSLCertVerificationError):
                self._handshake(context)
                return None
            return _UNKNOWN.format(_fingerprint(self._own_certificate()[0]))
        except CameraLostError as error:
            return str(error)
        except OSError:  # any other failure is FFmpeg's to find
            return None

    def _own_certificate(self, expected: str | None = None) -> tuple[bytes, str]:
        """The camera's certificate, if it can stand as its own authority, and a name that it is made out to."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        certificate, _ = self._handshake(context)
        if expected and _fingerprint(certificate) != expected:
            raise CameraLostError(_CHANGED.format(_fingerprint(certificate)))
        context.load_verify_locations(cadata=certificate)
        context.verify_mode, context.verify_flags = ssl.CERT_REQUIRED, ssl.VERIFY_X509_PARTIAL_CHAIN
        try:
            _, fields = self._handshake(context)  # Python gives the fields only of a certificate that it has verified
        except ssl.SSLCertVerificationError as error:
            raise CameraLostError(_EXPIRED if error.verify_code in _OUT_OF_DATE else _UNUSABLE) from None
        pairs = [*fields.get("subjectAltName", ()), *(pair for part in fields["subject"] for pair in part)]
        for kind, name in pairs:
            if kind in ("DNS", "IP Address", "commonName"):
                return certificate, name
        raise CameraLostError(_UNUSABLE)

    def _handshake(self, context: ssl.SSLContext) -> tuple[bytes, dict[str, Any]]:
        """The certificate and its fields, by the way that FFmpeg takes. Raises `OSError`."""
        context.set_ciphers("DEFAULT:@SECLEVEL=0")  # cameras have short keys and old protocols: FFmpeg judges those
        context.minimum_version = ssl.TLSVersion.MINIMUM_SUPPORTED
        try:
            proxy = urlsplit(os.environ.get("http_proxy", ""))
            direct = proxy.scheme != "http" or urllib.request.proxy_bypass(self._host)
            host, port = (self._host, self._port) if direct else (proxy.hostname or "", proxy.port or 80)
            with closing(http.client.HTTPSConnection(host, port, timeout=_TIMEOUT_S, context=context)) as connection:
                if not direct:
                    login = base64.b64encode(unquote(proxy.netloc.rpartition("@")[0]).encode()).decode()
                    headers = {"Proxy-Authorization": f"Basic {login}"} if login else {}
                    connection.set_tunnel(self._host, self._port, headers)
                connection.connect()
                return connection.sock.getpeercert(binary_form=True) or b"", connection.sock.getpeercert() or {}
        except (http.client.HTTPException, ValueError) as error:
            raise error if isinstance(error, OSError) else OSError("not a usable address") from None


def _fingerprint(certificate: bytes) -> str:
    return hashlib.sha256(certificate).hexdigest()


def _roots() -> str | None:
    """The file of this computer's authorities. The FFmpeg in PyAV's Linux wheels looks only where Red Hat has it."""
    files = ssl.get_default_verify_paths().cafile, _DEBIAN_ROOTS
    return next((file for file in files if file and Path(file).is_file()), None)
