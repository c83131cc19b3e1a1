import warnings

import numpy as np
import pytest
from oracles import Small, plain_cvar

import rfcore as rf

pytestmark = pytest.mark.filterwarnings("ignore:the best policy lies at the cautious end")


@pytest.mark.filterwarnings("ignore:this asks for a low return")
@pytest.mark.parametrize("seed", range(6))
def test_gpi_takes_the_best_of_the_fronts_policies(seed):
    small = Small(seed)
    front = rf.optimality_front(small.mdp, (-20, 20))
    scores = [plain_cvar(small.paths(policy), 0.3) for policy in front.policies]
    for choose, best in (front.maximize, max), (front.minimize, min):
        choice = choose(lambda law: rf.cvar(law, 0.3))
        assert choice.value == pytest.approx(best(scores), abs=1e-12)
        assert plain_cvar(small.paths(choice.policy), 0.3) == pytest.approx(choice.value, abs=1e-12)
        assert np.array_equal(front.policy_at(np.mean(choice.interval)), choice.policy)


def test_equal_scores_go_to_the_policy_nearest_to_zero():
    front = rf.optimality_front(rf.envs.inventory(horizon=3), (-20, 0))
    assert front.maximize(lambda law: 1).interval[1] == 0 and len(front.policies) > 1


def test_a_choice_at_a_finite_cautious_end_is_pointed_out():
    def tail(law):
        return rf.cvar(law, 0.05)

    shop = rf.envs.inventory()
    with pytest.warns(rf.AccuracyWarning, match="cautious end"):
        narrow = rf.optimality_front(shop, (-2, 0)).maximize(tail)
    with warnings.catch_warnings(action="error"):
        wide = rf.optimality_front(shop, (-20, 0)).maximize(tail)
        worst = rf.optimality_front(shop).maximize(lambda law: law.values[0])
    assert narrow.at_cautious_end and narrow.value < wide.value
    assert not wide.at_cautious_end and not worst.at_cautious_end
    assert wide.bounds == (wide.value, wide.value)
