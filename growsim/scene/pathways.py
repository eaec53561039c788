"""The keys that say which contacts become synapses."""

from dataclasses import dataclass, fields

from growsim.scene.sections import Named, Section, key
from growsim.scene.units import LENGTH
from growsim.scene.values import Choice, Names, Quantity

RULES = ("crossing", "netmorph")

_THRESHOLD = Quantity(LENGTH, 0, 1000)


@dataclass(frozen=True, kw_only=True)
class Pathway:
    """Settings for the contacts from some populations onto others. What it leaves out is taken
    from an earlier pathway that also applies, and else from `[synapses]`."""

    pre: tuple[str, ...] | None = key(Names(), "The sending populations; by default, all.", None)
    post: tuple[str, ...] | None = key(Names(), "The receiving ones; by default, all.", None)
    threshold: float | None = key(_THRESHOLD, "The largest gap.", None)
    targets: tuple[str, ...] | None = key(Names(), "What may receive a synapse.", None)


@dataclass(frozen=True, kw_only=True)
class SynapseRule:
    """Where an axon and a dendrite of two neurons make a synapse."""

    rule: str = key(Choice(RULES), "The rule as published, or as NETMORPH computes it.", "crossing")
    threshold: float = key(_THRESHOLD, "The largest gap, between centre lines.", 4)
    targets: tuple[str, ...] = key(
        Names(),
        'What may receive a synapse: "soma", "basal", "apical", or a dendrite kind by name.',
        ["basal", "apical"],
    )
    pathways: dict[str, Pathway] = key(Named(Section(Pathway)), "For pairs of populations.", {})

    def between(self, pre: str, post: str) -> Pathway:
        """Return the settings in force from one population onto another."""
        names = [each.name for each in fields(Pathway) if each.name not in ("pre", "post")]
        found = {name: getattr(self, name) for name in names}
        for pathway in self.pathways.values():
            if (pathway.pre is None or pre in pathway.pre) and (
                pathway.post is None or post in pathway.post
            ):
                found |= {n: getattr(pathway, n) for n in names if getattr(pathway, n) is not None}
        return Pathway(pre=(pre,), post=(post,), **found)
