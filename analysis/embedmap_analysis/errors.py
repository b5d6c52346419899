"""How the package speaks up: one exception, and a logger for the choices that it makes."""

import logging

notes = logging.getLogger("embedmap_analysis")


class ResultError(Exception):
    """A file or a request that cannot be used. The message is one line."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
