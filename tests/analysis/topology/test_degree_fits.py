import numpy as np
import pytest
from scipy import stats

from growsim.analysis.topology.degree_fits import degree_fits, fitted_curves
from growsim.analysis.topology.distributions import FAMILIES, fit_all
from tests.reference.graphs import graph_of, random_graph

PEERS = {
    "normal": lambda mean, sd: stats.norm(mean, sd),
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "Weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda median, sigma: stats.lognorm(sigma, scale=median),
    "Poisson": lambda mean: stats.poisson(mean),
    "binomial": lambda trials, p: stats.binom(trials, p),
    "negative binomial": lambda size, mean: stats.nbinom(size, size / (size + mean)),
}


def probability(name, parameters, k):
    peer = PEERS[name](**parameters)
    if hasattr(peer, "pmf"):
        return peer.pmf(k)
    return np.where(k > 0, peer.sf(k - 0.5), 1) - peer.sf(k + 0.5)


def with_out_degrees(degrees):
    count = len(degrees)
    edges = [(i, (i + step + 1) % count) for i, k in enumerate(degrees) for step in range(k)]
    return graph_of(count, edges)


def test_likelihoods_are_scipys_and_are_maxima():
    degrees = np.random.default_rng(1).negative_binomial(2, 0.25, 300)
    assert 0 in degrees
    graph = with_out_degrees(degrees)
    table, curves = degree_fits(graph).where(direction="out"), fitted_curves(graph)
    for row in table.rows():
        name = row["distribution"]
        pairs = (part.split(" = ") for part in row["parameters"].split(", "))
        best = {key: float(value) for key, value in pairs}
        likelihood = np.log(probability(name, best, degrees)).sum()
        free = best.keys() - {"trials"}
        assert row["log_likelihood"] == pytest.approx(likelihood)
        assert row["aic"] == pytest.approx(2 * len(free) - 2 * likelihood)
        for key in free:
            for factor in (0.998, 1.002):
                moved = best | {key: best[key] * factor}
                assert np.log(probability(name, moved, degrees)).sum() < likelihood
        curve = curves.where(direction="out", distribution=name)
        expected = probability(name, best, curve["degree"])
        assert curve["probability"] == pytest.approx(expected, rel=1e-3)
    assert table["rank"].tolist() == list(range(1, 9))
    assert table["delta_aic"] == pytest.approx(np.sort(table["aic"]) - table["aic"].min())


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("normal", (8, 5)), ("Weibull", (3, 30)), ("lognormal", (9, 0.8)), ("gamma", (0.5, 20))],
)
def test_the_planted_family_wins(name, parameters):
    drawn = PEERS[name](*parameters).rvs(20_000, random_state=1)
    values = np.maximum(np.rint(drawn), 0).astype(int)
    fits = fit_all(values, 19_999)
    assert max(fits, key=lambda family: fits[family].log_probability(values).sum()) == name
    assert list(fits[name].parameters.values()) == pytest.approx(parameters, rel=0.05)


def test_a_random_graph_is_binomial():
    table = degree_fits(random_graph(400, 0.4, seed=1))
    assert (table.where(distribution="binomial")["delta_aic"] < 2).all()
    poisson = table.row(direction="in", distribution="Poisson")
    negative = table.row(direction="in", distribution="negative binomial")
    assert poisson["delta_aic"] > 20 and negative["aic"] == pytest.approx(poisson["aic"] + 2)


@pytest.mark.parametrize(
    "values", [[0, 1], [0] * 999 + [1], [0] * 2000 + [2000], [900] * 5000 + [0], [248, 249] * 125]
)
def test_extreme_degrees_still_give_probabilities(values):
    values = np.array(values)
    for fit in fit_all(values, len(values) - 1).values():
        assert np.isfinite(fit.log_probability(values)).all()
        assert 0 < np.exp(fit.log_probability(np.arange(values.max() + 1))).sum() <= 1 + 1e-9


@pytest.mark.parametrize("degrees", [[], [0], [0, 0, 0], [2, 2, 2, 2]])
def test_equal_degrees_are_not_fitted(degrees):
    table = degree_fits(with_out_degrees(degrees))
    assert table.size == 2 * len(FAMILIES) and np.isnan([table["aic"], table["rank"]]).all()
    assert fitted_curves(with_out_degrees(degrees)).size == 0
