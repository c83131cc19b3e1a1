import warnings

import numpy as np
import pytest
from oracles import Small, plain_cvar, random_rows
from ordinary_models import ledge, machine, portfolio

import rfcore as rf

pytestmark = pytest.mark.filterwarnings("ignore:the best policy lies at the cautious end")
M = rf.MDP.from_outcomes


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


def test_entrm_gets_the_planners_optimum():
    mdp = M(machine(8, wear=0.008), 20)
    choice = rf.optimality_front(mdp).maximize(lambda law: rf.entrm(law, -0.015))
    assert choice.value == pytest.approx(rf.solve_entrm(mdp, -0.015).value)
    assert choice.value == pytest.approx(233.412, abs=5e-4)


def test_evar_comes_close_to_the_search_over_beta():
    mdp = M(ledge(), 40, start=40)
    choice = rf.optimality_front(mdp).maximize(lambda law: rf.evar(law, 0.05))
    assert -113.9625 < choice.value <= rf.solve_evar(mdp, 0.05).value + 1e-6 < -113.9


@pytest.mark.filterwarnings("ignore::rfcore.ProjectionWarning")
def test_a_sure_escape_is_found_beside_a_large_offset():
    mdp = M(machine(10, offset=1e6), 120, 0, 0.9)
    level = 39.889 + 1e6 * (0.9 ** np.arange(120)).sum()
    choice = rf.optimality_front(mdp).minimize(lambda law: rf.threshold_probability(law, level))
    assert choice.value == 0 and rf.evaluate_entrm(mdp, choice.policy, -np.inf) > level


def test_a_narrow_law_wins_among_wide_ones():
    choice = rf.optimality_front(M(portfolio(), 12)).maximize(lambda law: rf.cvar(law, 0.5))
    assert choice.value == pytest.approx(1.1952, abs=5e-5)


def test_a_quantile_stays_on_its_heavy_atom():
    front = rf.optimality_front(M(machine(), 20, 0, 0.95))
    choice = front.maximize(lambda law: rf.value_at_risk(law, 0.05))
    assert choice.value == pytest.approx(177.75, abs=0.005)


def test_the_second_look_finds_what_lies_between_the_listed_policies():
    rows = [(10, 0, 10, 1, 1)]  # a gambler, who earns 1 at each step once she holds 10
    for money in range(10):
        for stake in range(money + 1):
            rows += [(money, stake, min(money + stake, 10), 0.7, 0)]
            rows += [(money, stake, money - stake, 0.3, 0)]

    def tail(law):
        return rf.cvar(law, 0.1)

    mdp = M(rows, 100, 7, 0.95)
    front = rf.optimality_front(mdp)
    choice = front.maximize(tail)
    beta, same = choice.interval
    assert (front.exact, same, choice.index) == (False, beta, front.index_at(beta))
    assert np.array_equal(choice.policy, rf.solve_entrm(mdp, beta).policy)
    assert choice.value > front.scores(tail).max()
    best = rf.optimality_front(mdp, (1.3 * beta, beta / 1.3)).scores(tail).max()
    assert choice.value == pytest.approx(best, rel=0.0025)


@pytest.mark.parametrize("offset", [0, 1e6])
def test_a_grid_gets_a_warning_only_if_it_is_coarse_enough_to_matter(offset):
    mdp = M([(*row[:4], row[4] + offset) for row in random_rows(3, actions=2)], 30, 0, 0.9)
    fine, coarse = (rf.optimality_front(mdp, (-3, 0), max_atoms=n) for n in (5000, 20))
    middle = rf.solve_entrm(mdp, 0).value
    for measure in lambda x: rf.cvar(x, 0.1), lambda x: -rf.threshold_probability(x, middle):
        with warnings.catch_warnings():
            warnings.simplefilter("error", rf.ProjectionWarning)
            choice, _, _ = fine.maximize(measure), fine.scores(measure), fine.compare({"": measure})
        low, high = choice.bounds
        assert low < choice.value < high and f"bounds=({low:.6g}, {high:.6g})" in repr(choice)
        for use in coarse.maximize, coarse.scores:
            with pytest.warns(rf.ProjectionWarning, match="true score") as caught:
                use(measure)
            assert [w.category for w in caught].count(rf.ProjectionWarning) == 1
    with pytest.warns(rf.ProjectionWarning, match="too many atoms"):  # GPI has not used it up
        assert fine.distributions[0].error > 0


def test_an_exact_winner_still_warns_if_a_rival_may_be_much_better():
    rows = [("s", "stop", "end", 1, 0), ("s", "go", "on", 1, -0.2)]
    rows += [("on", "go", "on", 0.5, 1), ("on", "go", "on", 0.5, -0.9)]
    front = rf.optimality_front(M(rows, 30, "s", 0.9, terminal=["end"]), max_atoms=100)
    with pytest.warns(rf.ProjectionWarning, match="another policy's may be"):
        assert front.maximize(lambda law: rf.cvar(law, 0.85)).law.error == 0


def test_a_measure_need_only_accept_the_policies_own_laws():
    front = rf.optimality_front(M(random_rows(3), 8, 0, 0.9), (-3, 0), max_atoms=100)
    with warnings.catch_warnings(action="ignore"):
        means = {id(law): law.mean() for law in front.distributions}
        choice = front.maximize(lambda law: means[id(law)])
    assert choice.value == max(means.values()) and choice.bounds == (-np.inf, np.inf)


def test_asking_for_a_low_return_is_told_about_costs():
    costs = rf.optimality_front(M([(0, "cheap", 0, 1, 1), (0, "dear", 0, 1, 9)], 3))
    shop = rf.optimality_front(rf.envs.inventory(horizon=3))
    for choose in (
        lambda: costs.minimize(rf.Distribution.mean),
        lambda: costs.maximize(lambda law: -law.mean()),
        lambda: shop.minimize(lambda law: rf.cvar(law, 0.1)),
    ):
        with pytest.warns(rf.AmbiguityWarning, match="negative rewards"):
            choose()
    with warnings.catch_warnings(action="error"):
        shop.minimize(rf.Distribution.std)
        shop.minimize(lambda law: rf.threshold_probability(law, 0.1))
        shop.minimize(lambda law: -rf.cvar(law, 0.1))


def test_a_sure_policy_with_no_end_gets_no_warning():
    rows = [(0, "stay", 0, 1, 0), (0, "bet", 0, 0.5, 2), (0, "bet", 0, 0.5, -3)]
    front = rf.optimality_front(M(rows, np.inf, 0, 0.5), tolerance=0.01)
    with warnings.catch_warnings(action="error"):
        choice = front.maximize(lambda law: rf.cvar(law, 0.01))
    assert choice.value == 0 < choice.bounds[1] < 1e-4


def repeated(outcomes, horizon, discount=1.0):
    return rf.optimality_front(M([(0, 0, 0, p, r) for p, r in outcomes], horizon, 0, discount))


@pytest.mark.parametrize("beta", [-np.inf, -9, -1.5, 9, np.inf])
def test_bounds_allow_for_a_tail_that_is_too_rare_for_the_grid(beta):
    front = repeated([(0.01, -np.pi), (0.49, 1), (0.49, 2**0.5), (0.01, 2 * np.e)], 400)
    with pytest.warns(rf.ProjectionWarning, match="true score") as caught:
        low, high = front.maximize(lambda law: rf.entrm(law, beta)).bounds
    assert low <= rf.solve_entrm(front.mdp, beta).value <= high and len(caught) == 1


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-3, 0), (50, 0), (1, -6000), (1, 1e6)])
def test_the_units_of_a_measure_do_not_decide_whether_it_is_in_doubt(scale, offset):
    def measure(law):
        return scale * law.mean() + offset

    with pytest.warns(rf.ProjectionWarning, match="true score"):
        repeated([(0.49999, 101), (0.5, 102), (0.00001, -800)], 100, 0.99).maximize(measure)
    with warnings.catch_warnings(action="error"):
        assert repeated([(0.5, 101), (0.5, 102)], 100, 0.9).maximize(measure).error > 0


@pytest.mark.filterwarnings("ignore:this front is only sure")
def test_the_largest_penalty_allowed_can_be_scored():
    front = repeated([(0.01, -9e99), (0.5, 1), (0.49, np.pi)], 30, 0.9)
    low, high = front.maximize(rf.Distribution.mean).bounds
    assert low <= rf.solve_entrm(front.mdp, 0).value <= high


def test_a_best_case_that_a_grid_lost_is_not_given_in_silence():
    front = repeated([(0.99, 1), (0.009, np.pi), (0.001, 2 * np.e)], 400)
    with pytest.warns(rf.ProjectionWarning, match="true score"):
        choice = front.maximize(lambda law: rf.value_at_risk(law, 1))
    assert choice.bounds[0] <= 800 * np.e <= choice.bounds[1]
    with pytest.warns(rf.ProjectionWarning, match="too rare"):
        rf.value_at_risk(choice.law, 1)
