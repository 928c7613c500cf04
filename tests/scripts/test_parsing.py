"""No flag of any command loses a value when it is repeated."""

import pytest
from _sched_env_scripts.main import build_parser

PARSER = build_parser()
COMMANDS = PARSER._subparsers._group_actions[0].choices
LISTS = {
    *((command, "--import") for command in COMMANDS),
    *(
        ("evaluate", flag)
        for flag in ("--files", "--methods", "--measures", "--checkpoint", "--policy")
    ),
    ("train", "--files"),
    *((command, flag) for command in COMMANDS for flag in ("--stops", "--breakdowns", "--ignore")),
}
PAIRS = ("--set", "--hyper", "--column")
FLAGS = [
    (command, action.option_strings[0], action)
    for command, parser in COMMANDS.items()
    for action in parser._actions
    if action.option_strings and action.nargs != 0
]


def parsed(command, flag, action, *values):
    """The flag's value after it was given once for each of `values`."""
    needed = {"solve": ["in"], "check": ["in", "plan"], "reproduce": ["paper"]}
    needed = (needed | {"template": ["out"]}).get(command, [])
    if command == "train" and flag not in ("--problem", "--env"):
        needed = ["--problem", "any"]
    count = action.nargs if isinstance(action.nargs, int) else 1
    words = [word for value in values for word in (flag, *[value] * count)]
    return getattr(PARSER.parse_args([command, *needed, *words]), action.dest)


def error_of(capsys, *arguments):
    with pytest.raises(SystemExit, match="2"):
        parsed(*arguments)
    return capsys.readouterr().err


def two_values(flag, action):
    # The first is the default of --seed, which must count as given too.
    return ("a=0", "a=1") if flag in PAIRS else action.choices or ("0", "1")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_second_value_is_kept_or_refused(command, capsys):
    flags = [each for each in FLAGS if each[0] == command]
    assert flags
    for each in flags:
        _, flag, action = each
        one, other = two_values(flag, action)
        assert parsed(*each, one, one) == parsed(*each, one), flag
        if (command, flag) in LISTS:
            assert parsed(*each, one, other) == [one, other], flag
        else:
            error = error_of(capsys, *each, one, other)
            assert error.startswith(f"sched-env: {flag} ") and error.count("\n") == 1
            assert "twice with different values" in error


def test_different_names_add_up():
    found = [list(parsed(*each, "a-b=1", "c=2")) for each in FLAGS if each[1] in PAIRS]
    assert len(found) >= len(PAIRS) and found == [["a_b", "c"]] * len(found)


def test_an_empty_value_does_not_pass_for_no_flag(capsys):
    errors = [(each[1], error_of(capsys, *each, "")) for each in FLAGS]
    assert errors and [flag for flag, error in errors if flag not in error.splitlines()[-1]] == []
