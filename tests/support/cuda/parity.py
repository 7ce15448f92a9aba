"""Runs checks on the stand-in, in a process of their own.

Usage: python -m tests.support.cuda.parity CHECK... [--sanitize], and a final
``--break FILE OLD NEW`` changes a kernel's source first.
"""

import sys
from importlib import resources
from unittest.mock import patch

from gpunets.backend import load_backend
from gpunets.selftest.running import CHECKS, assert_agreement
from tests.support.cuda import standin


def main(arguments):
    standin.install()
    standin.state.mode = "sanitized" if "--sanitize" in arguments else "plain"
    read = type(resources.files("gpunets")).read_text
    file, old, new = arguments[-3:] if "--break" in arguments else ("", "", "")

    def broken(path, *options, **keywords):
        text = read(path, *options, **keywords)
        assert path.name != file or old in text, f"nothing to break in {file}"
        return text.replace(old, new, 1) if path.name == file else text

    with patch.object(type(resources.files("gpunets")), "read_text", broken):
        load_backend("cuda")
    for name in filter(CHECKS.__contains__, arguments):
        for downwards in (False,) if "--sanitize" in arguments else (False, True):
            standin.state.downwards = downwards
            assert_agreement(CHECKS[name])
    print("agreed:", *sorted(standin.state.launches))


if __name__ == "__main__":
    main(sys.argv[1:])
