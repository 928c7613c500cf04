"""The words and numbers in which the commands compare objectives."""

import pytest
from _sched_env_scripts import plans


@pytest.mark.parametrize(
    ("ours", "other", "shown", "words"),
    [
        (49 / 3, 40, "16.33", "saves 23.67 (59.2%) against it, at 40"),
        (49 / 3, 16.3344, "16.3333333333", "saves 0.001067 (0.0%) against it, at 16.3344"),
        (49 / 3, 16 + 1 / 3 + 1e-14, "16.33", "is level with it, at 16.33"),
        (2.5, 0, "2.5", "costs 2.5 more than it, at 0"),
    ],
)
def test_objectives_have_few_digits_unless_they_would_look_equal(ours, other, shown, words):
    as_text = plans.format_for(ours, None, other)
    assert (as_text(ours), plans.saving(ours, other, "it", as_text)) == (shown, words)
