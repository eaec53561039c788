import json

import networkx as nx
import numpy as np
import pytest

import growsim


def test_json_agrees_with_networkx(cli, run_file, small_network):
    found = json.loads(cli("analyze", run_file, "--json").out)
    counts = small_network.adjacency()
    directed = nx.DiGraph(counts)
    undirected = directed.to_undirected()
    assert found["connection_probability"] == pytest.approx(nx.density(directed))
    assert found["synapses_per_connection"]["sd"] == pytest.approx(np.std(counts.data, ddof=1))
    assert found["clustering"] == pytest.approx(nx.average_clustering(undirected))
    assert found["directed_clustering"] == pytest.approx(nx.average_clustering(directed))
    assert found["path_length"] == pytest.approx(nx.average_shortest_path_length(undirected))
    assert found["triads"] == nx.triadic_census(directed)


def test_an_exported_edge_list_gives_the_same(cli, run_file):
    cli("export", run_file, "--format", "csv", "-o", "t")
    listed = cli("analyze", "t/connections.csv", "--positions", "t/neurons.csv", "--json")
    assert listed.out == cli("analyze", run_file, "--json").out


def test_choices_and_several_runs(cli, run_file, small_network):
    small_network.at(9).save("early.h5")
    both = json.loads(cli("analyze", run_file, "early.h5", "--json").out)
    assert both["early"] == json.loads(cli("analyze", run_file, "--day", 9, "--json").out)
    assert both["early"]["synapses"] < both["small"]["synapses"]
    assert cli("analyze", run_file, "early.h5").out.split()[:2] == ["small", "early"]


def test_the_report_with_boosted_trees(cli, tmp_path):
    random = np.random.default_rng(1)
    edges = np.argwhere(random.random((15, 15)) < 0.3 * (1 - np.eye(15)))
    np.savetxt("e.csv", edges, "%d", ";", header="Pre;Post", comments="")
    somata = np.c_[range(15), random.uniform(0, 99, (15, 3))]
    np.savetxt("p.csv", somata, "%d", ",", header="id,x,y,z", comments="")
    cli("analyze", "e.csv", "--positions", "p.csv", "-o", "r.html", "--boosted-trees")
    assert 'download="geometric-orders.pdf"' in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--population", "pyramidl"], "Did you mean 'pyramidal'"),
        (["--boosted-trees"], "-o report.html"),
        (["--margin", 500], "No soma lies"),
        (["--seed", -1], "seed"),
    ],
)
def test_mistakes(cli, run_file, words, message):
    assert message in cli("analyze", run_file, *words, fails=True).err


def test_every_measure_is_a_function_and_in_the_manual(request):
    manual = (request.config.rootpath / "docs" / "analysis.md").read_text("utf-8")
    for name in growsim.analysis.__all__:
        assert callable(getattr(growsim.analysis, name)) and f"`{name}`" in manual
