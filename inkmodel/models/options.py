"""Checking the options of a fit."""

from inkmodel.errors import InputError
from inkmodel.spelling import option


def one_of(value: str, choices: tuple[str, ...], flag: str) -> str:
    """`flag` is the option's keyword."""
    if value not in choices:
        raise InputError(f"{option(flag, value)} does not suit this model. Choose from {', '.join(choices)}.")
    return value
