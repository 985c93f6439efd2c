from functools import partial

import pytest

from fairslot import InputWarning, allocate
from fairslot.allocation.problem import Problem
from fairslot.methods import Method
from fairslot.methods.cautions import caution
from fairslot.methods.draft import draft
from fairslot.methods.table import BUILT_IN
from fairslot.study import CostModel, Design, generate
from fairslot.study.capacity import with_slots_for_all
from fairslot.study.design import entrants
from fairslot.study.repetitions import PRACTICE, repeat, these_and_the_practice
from fairslot.study.variations import varied
from fairslot.workers import Workers

TRAFFIC = generate(flights=120, carriers=10)
BY_SHARE = entrants(Design(methods=[method for method in BUILT_IN.values() if method.by_share]))


def program(cut, shape="linear", *, must_fly=True):
    return varied(TRAFFIC, CostModel(shape=shape), must_fly=must_fly).at(cut)


def extra_costs(given):
    """Of each method that rations by share, as a part of the practice's."""
    (runs,) = repeat(Workers(1), "", partial(these_and_the_practice, BY_SHARE), [given], range(4))
    return [runs[each.label].total_cost.mean() / runs[PRACTICE].total_cost.mean() - 1 for each in BY_SHARE]


def cautioned(given):
    return [name for name, method in BUILT_IN.items() if caution(Problem(given), method)]


@pytest.mark.parametrize(("cut", "shape"), [(10, "linear"), (20, "linear"), (20, "jumps"), (60, "quadratic")])
def test_each_method_that_rations_by_share_is_cautioned_against_where_it_loses_badly(cut, shape):
    assert min(extra_costs(given := program(cut, shape))) > 0.1
    assert cautioned(given) == ["dp-pra", "pbpra", "draft"]


@pytest.mark.parametrize(
    "given",
    [program(60), program(40, must_fly=False), with_slots_for_all(program(50, must_fly=False))],
    ids=["a long queue at a price a minute", "too few slots", "slots too late to be of use"],
)
def test_no_method_is_cautioned_against_where_none_loses_badly(given):
    assert max(extra_costs(given)) < 0.1
    assert cautioned(given) == []


def test_a_mild_cut_is_cautioned_against_only_with_no_premium_slots():
    mixed, plain = (varied(generate(), CostModel(priority_chance=chance), must_fly=False) for chance in (0.5, 0))
    dp_pra, pbpra, ours = extra_costs(mixed.at(10))
    assert dp_pra < 0 < pbpra and ours < 0
    assert [cautioned(each) for each in (mixed.at(10), plain.at(10), plain.at(20))] == [
        ["pbpra"],
        ["dp-pra", "pbpra"],
        [],
    ]


def test_there_is_no_caution_without_a_queue():
    given = program(0)
    assert cautioned(given.model_copy(update={"slots": given.slots * 3})) == []


def test_the_study_says_nothing_of_a_users_own_method():
    assert caution(Problem(program(20)), Method(draft, name="mine")) is None


def test_allocating_gives_the_caution_though_no_carrier_has_submitted():
    with pytest.warns(InputWarning, match="such as draft"):
        allocate(program(60).model_copy(update={"preferences": {}}), "draft")
