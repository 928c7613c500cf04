"""Keeping text from becoming a formula when a spreadsheet opens a CSV file."""

_ACTIVE = ("=", "+", "-", "@", "\t", "\r")


def inert(text: str) -> str:
    """With the apostrophe in front by which spreadsheets mark text, if it needs one."""
    return f"'{text}" if text.lstrip("'").startswith(_ACTIVE) else text


def without_mark(text: str) -> str:
    """The inverse of `inert`."""
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_ACTIVE) else text
