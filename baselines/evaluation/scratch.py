"""The attributes in which a policy keeps what it knows of one episode."""

import dis
import inspect
import itertools
from typing import Any


def overwritten_by_reset(policy: Any) -> set[str]:
    """Those that `policy.reset` always sets before anything can read them.

    What they hold beforehand cannot bear on a result, so a used policy equals a fresh one.
    Whatever is in doubt is left out, which can only make two policies differ.
    """
    reset = getattr(policy, "reset", None)
    if not inspect.ismethod(reset) or reset.__self__ is not policy:
        return set()
    code = getattr(reset.__func__, "__code__", None)
    if code is None or code.co_argcount == 0:
        return set()
    steps = [
        step
        for step in dis.get_instructions(code)
        if step.opname not in ("EXTENDED_ARG", "MAKE_CELL")
    ]
    handlers = {step.offset for step in steps if step.opname == "PUSH_EXC_INFO"}
    entries = dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    tries = {entry.start for entry in entries if entry.target in handlers}
    written: set[str] = set()
    read: set[str] = set()
    branches_end = 0
    for step, following in itertools.pairwise(steps):
        # From Python 3.13, one instruction may load two variables.
        names = step.argval if isinstance(step.argval, tuple) else (step.argval,)
        if step.opname.startswith("RETURN") or "super" in names or step.offset in tries:
            break
        if step.opcode in dis.hasjrel:
            branches_end = max(branches_end, step.argval)
        if code.co_varnames[0] not in names:
            continue
        name = following.argval
        is_plain_attribute = (
            names[-1] == code.co_varnames[0]
            and following.opname in ("STORE_ATTR", "LOAD_ATTR", "LOAD_METHOD")
            and not hasattr(getattr(type(policy), name, None), "__get__")
        )
        if not is_plain_attribute:  # Other code gets the policy, and may read any of it.
            break
        if following.opname != "STORE_ATTR":
            read.add(name)
        elif name not in read and step.offset >= branches_end:
            written.add(name)
    return written
