"""The growth models of one set of neurites, as the keys of a neurite kind.

NETMORPH inherits whole models. Each kind of model comes from the most specific prefix that names
one, and so do all its parameters: those not given there take NETMORPH's built-in values.
"""

import math
from statistics import NormalDist
from typing import Any

from growsim.scene.netmorph.pdfs import Pdf, read_pdf
from growsim.scene.netmorph.script import Script

Table = dict[str, Any]
Prefixes = tuple[str, ...]
"""Those that apply to a set of neurites, the most specific first. The last is ""."""

ELONGATION = "terminal_segment_elongation_model"
RATE = "elongation_rate_initialization_model"
MODELS = {
    # The command that names a model: its short form, and NETMORPH's default.
    "branching_model": ("bm", "van_Pelt"),
    "TSBM": ("tsbm", "van_Pelt"),
    "branch_angle_model": ("bam", "Balanced_Forces"),
    ELONGATION: ("tsem", "simple"),
    RATE: ("eri", "length_distribution"),
    "TSTM": ("tstm", "linear_rate"),
    "direction_model": ("dm", "radial"),
}
_NEVER = 1e12  # µm between turns


def tree_kind(script: Script, prefixes: Prefixes) -> Table:
    """Return the keys of a kind that starts at the soma, but for those of a trunk."""
    at, _ = _model(script, prefixes, "TSBM", "van_Pelt")
    return (
        _branching(script, prefixes)
        | {"S": script.number(f"{at}S", 0), "turn_spacing": _turn_spacing(script, prefixes)}
        | _cone(script, prefixes)
    )


def offshoot_kind(script: Script, prefixes: Prefixes, trunk: Table) -> Table:
    """Return the keys of a tuft or an oblique. It turns as often as its trunk."""
    own = prefixes[0]
    if script.word(f"{own}TSBM", "") == "van_pelt_specbm" and f"{own}branching_model" in script:
        branching = _branching(script, prefixes)
    else:
        reason = "growsim needs TSBM=van_Pelt_specBM and a branching_model for tufts and obliques"
        script.refuse(f"{own}TSBM", reason, "van_Pelt")
        branching = {key: trunk[key] for key in ("B_inf", "E", "tau")}
    at, _ = _model(script, prefixes, "TSBM", "van_Pelt", "van_Pelt_specBM")
    keys = {"S": script.number(f"{at}S", 0), "turn_spacing": trunk["turn_spacing"]}
    return branching | keys | _cone(script, prefixes)


def trunk_keys(script: Script, prefixes: Prefixes) -> tuple[str, Table]:
    """Return the prefix of a trunk's offshoots, and its `tuft` and `obliques` if it is one."""
    at = _chosen_at(script, prefixes, ELONGATION)
    if script.word(at + ELONGATION, "") != "pyrad_bestlnn":
        return "", {}
    distance = read_pdf(script, f"{at}tsem.trunklength", Pdf("normal", 700, 100))
    keys = {"tuft": {"distance": distance.positive()}}
    if count := _oblique_count(script, f"{at}tsem.obliques"):
        angle = read_pdf(script, f"{at}tsem.obliqueangle", Pdf("delta"))
        if math.pi / 2 < angle.trunc < math.inf:
            script.refuse(f"{at}tsem.obliqueangle.PDF.trunc", "growsim can truncate only to ±π/2")
            angle = Pdf(angle.family, angle.mean, angle.sd)
        keys["obliques"] = {"count": count, "angle": angle.signed(math.pi / 2)}
    return script.command(f"{at}tsem.prefix", "pyrAP").value + ".", keys


def _chosen_at(script: Script, prefixes: Prefixes, model: str) -> str:
    return next((prefix for prefix in prefixes if prefix + model in script), "")


def _model(script: Script, prefixes: Prefixes, model: str, *shared: str) -> tuple[str, bool]:
    """Return the prefix of the model in force, and whether growsim shares that model."""
    at, (short, default) = _chosen_at(script, prefixes, model), MODELS[model]
    for label in (f"{at}{model}_label", f"{at}{short}_label"):
        if label in script:
            script.refuse(label, "growsim does not mix models")
    return at, script.require(at + model, default, *shared)


def _branching(script: Script, prefixes: Prefixes) -> Table:
    at, _ = _model(script, prefixes, "branching_model", "van_Pelt")
    script.require_number(f"{at}min_node_interval", 0, 0)
    competition = script.number(f"{at}E", 0.5)
    if competition:
        script.require(f"{at}E_competes_with", "whole_neuron", "same_arbor")
    else:
        script.command(f"{at}E_competes_with")  # n^0 is 1, whichever tips are counted
    return {
        "B_inf": script.number(f"{at}B_inf", 4.75, 0),
        "E": competition,
        "tau": f"{script.number(f'{at}tau', 319680, 0.001)!r} s",
    }


def _cone(script: Script, prefixes: Prefixes) -> Table:
    keys = _elongation(script, prefixes) | {"max_veer": _max_veer(script, prefixes)}
    at, _ = _model(script, prefixes, "branch_angle_model", "Balanced_Forces")
    angle = read_pdf(script, f"{at}bam.bfbam", Pdf("normal", math.pi / 2, 0.5))
    noise = read_pdf(script, f"{at}bam", Pdf("normal", 0, 0.3, 1))
    return keys | {"branch_angle": angle.positive(), "branch_angle_noise": noise.signed()}


def _elongation(script: Script, prefixes: Prefixes) -> Table:
    """Return no key for which the script has nothing that growsim could use."""
    keys: Table = {}
    apical = any(prefix.endswith("all_apical_pyramidal_dendrites.") for prefix in prefixes)
    models = ("nonnorm_BESTL", "pyrAD_BESTLNN") if apical else ("nonnorm_BESTL",)
    at, shared = _model(script, prefixes, ELONGATION, *models)
    if shared:
        noise = read_pdf(script, f"{at}tsem", Pdf("normal", 0, 0.3, 1))
        if noise.family != "delta" or noise.mean:
            reason = "growsim keeps a cone's rate constant, which is tsem.PDF=delta with value 0"
            script.refuse(f"{at}tsem.PDF", reason, "normal")
        keys["daughter_stub"] = read_pdf(script, f"{at}tsem.branch", Pdf("normal", 2, 1)).positive()
    at, shared = _model(script, prefixes, RATE, "nonnorm_BESTL_length_distribution")
    if shared:
        keys["rate"] = read_pdf(script, f"{at}eri", Pdf("normal", 0, 1, 3)).positive("um/s")
    return keys


def _turn_spacing(script: Script, prefixes: Prefixes) -> float:
    if not script.flag("fibreswithturns", True):
        return _NEVER
    at, _ = _model(script, prefixes, "TSTM", "linear_rate")
    if f"{at}turn_separation" in script:
        return script.number(f"{at}turn_separation", 10, 0.1)
    return 1 / max(script.number(f"{at}turn_rate", 0.1, 0), 1 / _NEVER)


def _max_veer(script: Script, prefixes: Prefixes) -> float:
    if not script.flag("fibreswithturns", True):
        return 0.0
    at, shared = _model(script, prefixes, "direction_model", "segment_history_tension")
    if shared:
        script.require_number(f"{at}history_power", 2, 2)
        script.require("dirhistory_selection", "none", "none")
    script.require_number(f"{at}veeranglemin", script.number("turnanglemin", math.pi / 16), 0)
    largest = script.number(f"{at}veeranglemax", script.number("turnanglemax", math.pi / 4), 0)
    if not largest:
        script.refuse(f"{at}veeranglemax", "NETMORPH takes its default in place of 0", 0)
    return largest


def _oblique_count(script: Script, label: str) -> Any:
    """NETMORPH rounds |X| down and counts the tuft as the last oblique; a scene rounds."""
    pdf = read_pdf(script, label, Pdf("normal", 7, 3))
    mean = abs(pdf.mean)
    if pdf.family == "normal" and mean >= 1.5:
        if math.isfinite(pdf.trunc):
            script.refuse(f"{label}.PDF.trunc", "growsim cannot truncate this count")
        if NormalDist(mean, pdf.sd).cdf(1) > 0.001:
            reason = "Approximated: draws below 1 are folded, and may give a few obliques"
            script.note(f"{label}.PDF", reason, "normal")
        return {"distribution": "normal", "mean": mean - 1.5, "sd": pdf.sd}
    if pdf.family == "normal":
        script.refuse(f"{label}.PDF", "growsim needs a mean of at least 1.5 for this count")
    return max(int(mean) - 1, 0)
