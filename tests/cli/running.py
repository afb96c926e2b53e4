"""The command, run in this process."""

import contextlib
import io
import json
from typing import NamedTuple

from gwqmf.cli.main import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


def gwqmf(*words):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main([str(word) for word in words])
    return Ran(code, out.getvalue(), err.getvalue())


def assert_refused(ran, *causes):
    """Exit 2, no result, and one line that names each cause."""
    assert (ran.code, ran.out) == (2, "")
    (line,) = ran.err.splitlines()
    assert line.startswith("gwqmf: error: ")
    assert all(str(cause) in line for cause in causes), line
