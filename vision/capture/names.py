"""What kind of source a name stands for, and how to show that name without its password."""

import re
from pathlib import Path

from vision.errors import VisionInputError

ANY_CERTIFICATE = "any"


def is_address(source: str) -> bool:
    """Whether `source` is a network address."""
    return re.match(r"[A-Za-z][A-Za-z0-9+]+://", source) is not None


def is_industrial(source: str) -> bool:
    """Whether `source` is a GigE or USB3 Vision camera."""
    return source.lower().startswith("pylon://")


def is_stream(source: str) -> bool:
    """Whether `source` is a network camera's stream, whose encoder adds a delay that must be measured."""
    return is_address(source) and not is_industrial(source)


def is_camera(source: str) -> bool:
    """Whether `source` is a local camera: a number that is not also a file's name, or a video device."""
    if re.fullmatch("[0-9]{1,4}", source):
        return not Path(source).exists()
    return source.startswith(("/dev/video", "/dev/v4l/")) or (
        source.startswith("/dev/") and Path(source).is_char_device()
    )


def certificate_name(text: str) -> str:
    """A certificate's SHA-256 fingerprint, as a browser or OpenSSL shows it, in bare small letters. Or else "any"."""
    name = re.sub(r"[\s:]", "", text).lower()
    if not re.fullmatch(f"[0-9a-f]{{64}}|{ANY_CERTIFICATE}", name):
        raise VisionInputError(
            'Give the certificate\'s SHA-256 fingerprint, which has 64 letters and digits, or "any".'
        )
    return name


def public_name(source: str) -> str:
    """`source` as a message or a record may show it. Cameras take passwords in any part of an address but its host.

    >>> public_name("rtsp://admin:s3cret@10.0.0.5:554/user=admin&password=s3cret")
    'rtsp://10.0.0.5:554'
    """
    if is_industrial(source) and "@" not in source:
        return source
    if not is_address(source):
        mistyped_address = re.match(r"(?![A-Za-z]:[\\/])[^/\\:]*:.*@|(?i:rtsp|http)s?[:/]+.*=", source, re.DOTALL)
        return "the address" if mistyped_address else source
    scheme, _, rest = source.partition("://")
    authority = re.split("[/?#]", rest)[0]
    if "@" in rest[len(authority) :]:  # a password with a slash in it, or one in the query: either side may be secret
        return f"{scheme}://..."
    return f"{scheme}://{authority.rpartition('@')[2]}"
