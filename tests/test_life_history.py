import numpy as np
import pytest

from riskhcr import InputError, LifeHistory
from riskhcr.biology.per_recruit import generation_time, spawners_per_recruit, yield_per_recruit
from riskhcr.errors import Findings
from riskhcr.io.document import Setting, parse
from riskhcr.io.life_history import read_life_history

FLAT = {"ages": (0, 5), "natural_mortality": 0.2, "weight": 2.0}


def test_per_recruit_values_match_the_geometric_series():
    life, f = LifeHistory(**FLAT), np.array([0.0, 0.3])
    assert spawners_per_recruit(life, f) == pytest.approx(2 / (1 - np.exp(-0.2 - f)))
    assert yield_per_recruit(life, f) == pytest.approx(2 * f / (0.2 + f))
    assert generation_time(life) == pytest.approx(1 / np.expm1(0.2))


def test_formulas_are_read_from_yaml():
    text = """
    ages: [1, 120]
    natural_mortality: 0.14
    growth: {linf: 314.9, k: 0.089, t0: -1.63}
    weight: {a: 2.861e-8, b: 2.929}
    maturity: {age: 9}
    selectivity: {length: 107, width: 9}
    """
    life = read_life_history(Setting(parse(text, "life"), Findings()))
    length = 314.9 * (1 - np.exp(-0.089 * (np.arange(1, 121) + 1.63)))
    assert life._at_age.selectivity == pytest.approx(1 / (1 + np.exp(-(length - 107) / 9)))
    assert spawners_per_recruit(life, 0) == pytest.approx(0.680, abs=0.0005)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ages": (5, 2)}, "first and the last"),
        ({"natural_mortality": [0.2, 0.2]}, "each of the 6 ages"),
        ({"natural_mortality": 0}, "at age 0 is 0"),
        ({"weight": {"a": 1, "b": 3}}, "Add 'growth"),
        ({"maturity": {"age": 9}}, "No mature fish"),
        ({"selectivity": 50}, "from 0 to 1"),
        ({"maturity": {"age": 1, "length": 2}}, "not the terms"),
    ],
)
def test_a_bad_life_history_is_named(change, message):
    with pytest.raises(InputError, match=message):
        LifeHistory(**FLAT | change)
