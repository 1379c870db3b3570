"""Names that are not UTF-8, which Python carries as lone surrogates that no encoder accepts."""


def legible(text: str) -> str:
    r"""Each byte that is not UTF-8 is spelled out, as in `S\xfcd`."""
    return as_bytes(text).decode("utf-8", "backslashreplace")


def as_bytes(text: str) -> bytes:
    """The bytes that the name came from."""
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:  # Half a UTF-16 pair, as Windows allows.
        return text.encode("utf-8", "backslashreplace")
