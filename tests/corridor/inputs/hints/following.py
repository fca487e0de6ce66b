"""A user who reads a refusal or a warning, and does what it says."""

import io
import logging
import re
import shlex
import tomllib
from collections.abc import Callable
from typing import NamedTuple

from corridor.errors import InputError


class Case(NamedTuple):
    """A hint that gives a value is followed to the letter, and `value` fills in a placeholder."""

    read: Callable  # from a folder and options to a result
    right: object
    given: dict
    hint: str  # how it begins
    value: object = None
    level: int = logging.WARNING  # of the message that has the hint


def attempt(case, folder, options):
    """The result, or None if there is none, and all that was said."""
    handler = logging.StreamHandler(said := io.StringIO())
    logger = logging.getLogger("corridor")
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(case.level)
    try:
        return case.read(folder, options), said.getvalue()
    except InputError as error:
        return None, str(error)
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def mended(case, message):
    """The options after the hint is followed."""
    if case.hint == "Did you mean":
        meant = re.search("Did you mean '(.*?)'", message)[1]
        return tomllib.loads(case.value.format(meant))
    removed = [name.replace("-", "_") for name in re.findall(r"Remove (?:--)?([\w-]+)", message)]
    options = {key: value for key, value in case.given.items() if key not in removed}
    if case.hint == "Remove":
        return options
    assert case.hint in message
    at = message.index(case.hint)
    if switch := re.match(r"--([\w-]+)\.|(\w+)=True", message[at:]):
        key, value = (switch[1] or switch[2]).replace("-", "_"), True
    elif pair := re.match(r"--column '?(\w+)=(.*?)['.]|columns=\{'(\w+)': '(.*?)'", message[at:]):
        key, value = "columns", {pair[1] or pair[3]: pair[2] or pair[4]}
    elif flag := re.match(r"--(\S+) ('[^']*'|\S*[^\s.,)])", message[at:]):
        key, value = flag[1].replace("-", "_"), shlex.split(flag[2])[0]
    else:
        written = re.match(r"""\w+ ?= ?(\{.*?\}|\[.*?\]|".*?"|'.*?'|\w+)""", message[at:])
        ((key, value),) = tomllib.loads(written[0]).items()
    return options | {key: case.value or value}


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return str(path)
