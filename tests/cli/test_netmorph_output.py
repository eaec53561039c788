import json

import pytest

import growsim
from growsim.cli.app import main
from growsim.support.errors import GrowsimWarning

# Made up: the second cell's axon passes 2 µm above the first one's dendrite.
RUN = """#NETMORPH Txt
neurons:
0,900,multipolar,L23,0,0,0
1,800,interneuron,L23,-14,10,2
synapses:
0,AMPAR,0,10,2,0,10,0,103,101,800,900
fiber structure root nodes:
0,100,dendrite,0,5,0,900,0
2,102,axon,-10,10,2,800,0
fiber continuation nodes:
fiber bifurcation nodes:
terminal fiber growth cones:
1,101,dendrite,0,25,0,900,0,86400
3,103,axon,10,10,2,800,2,86400
"""


@pytest.mark.filterwarnings("ignore:Assumed while reading")
def test_info_analyze_and_connect_take_netmorph_output(tmp_path, capsys):
    (run := tmp_path / "net.txt").write_text(RUN)
    assert main(["info", str(run), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["synapses"], facts["rule"], facts["days"]) == (1, "netmorph", 1)
    assert main(["analyze", str(run)]) == 0
    growsim.load(run).save(tmp_path / "run.h5")
    assert growsim.connect(run).rule == growsim.connect(tmp_path / "run.h5").rule == "crossing"
    assert growsim.connect(run, rule="netmorph").rule == "netmorph"


def test_connect_warns_of_cells_that_were_never_placed(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.swc").write_text("1 1 0 0 0 5 -1\n2 2 5 0 0 1 1\n3 2 25 0 0 1 2\n")
    with pytest.warns(GrowsimWarning, match="on top of each other"):
        growsim.connect(tmp_path)
