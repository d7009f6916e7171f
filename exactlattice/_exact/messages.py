"""Messages that name options, which a command and a Python call spell differently."""

from __future__ import annotations

from typing import NamedTuple, Self


class Option(NamedTuple):
    """An option by its Python name, and the value to give it. None stands for any value."""

    name: str
    value: object = None

    def flag(self) -> str:
        """As on the command line, such as ``--answer-denominator 4``."""
        flag = "--" + self.name.replace("_", "-")
        if isinstance(self.value, bool) or self.value is None:
            return flag.replace("--", "--no-") if self.value is False else flag
        values = self.value if isinstance(self.value, list | tuple) else [self.value]
        return f"{flag} {','.join(map(str, values))}"

    def keyword(self) -> str:
        """As in a call, such as ``answer_denominator=4``."""
        if self.value is None or isinstance(self.value, bool):
            return f"{self.name}={'' if self.value is None else self.value}"
        import json  # It would slow the start of every program.

        return f"{self.name}={json.dumps(self.value)}"


class Message(str):
    """Text and options, joined. As a string it spells each option both ways.

    Extend a message with ``Message`` again, since ``+`` and f-strings give plain text.

    >>> advice = Message("allow for it with ", Option("tolerance", "1e-9"))
    >>> print(advice, for_command(advice), sep="\\n")
    allow for it with --tolerance 1e-9 (tolerance="1e-9")
    allow for it with --tolerance 1e-9
    """

    with_flags: str

    def __new__(cls, *parts: str | Option) -> Self:
        texts = (p if isinstance(p, str) else f"{p.flag()} ({p.keyword()})" for p in parts)
        message = super().__new__(cls, "".join(texts))
        message.with_flags = "".join(map(for_command, parts))
        return message

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str.__str__(self),)


def for_command(part: object) -> str:
    """A message, an option or an error in the words of the command line."""
    if isinstance(part, Exception) and len(part.args) == 1:
        part = part.args[0]
    if isinstance(part, Option):
        return part.flag()
    return part.with_flags if isinstance(part, Message) else str(part)
