"""A smaller copy of a sparse instance, in which pairs with a strong flow are one facility.

Annealing from a random order leaves folds in a long, thin structure such as a chain or a tree. A
copy that is small enough has no room for folds, and its layout is a good start for the original.
"""

from typing import NamedTuple

import numpy as np

from rowlayout.heuristics.single_row.blocks import Blocks
from rowlayout.problems.arrays import Floats, Ints


class Pairing(NamedTuple):
    """The group of each facility, and the instance whose facilities are the groups."""

    group: Ints
    lengths: Floats
    flows: Floats


def pair_up(lengths: Floats, links: Blocks, rng: np.random.Generator) -> Pairing:
    """Join facilities in twos, those with much flow for their lengths first."""
    facility, partner = links.facility, links.partner
    strength = links.flow / lengths[facility] / lengths[partner] * rng.uniform(1, 2, len(partner))
    strongest = np.argsort(-strength, kind="stable")
    mate = list(range(len(lengths)))
    for u, v in zip(facility[strongest].tolist(), partner[strongest].tolist(), strict=True):
        if mate[u] == u and mate[v] == v:
            mate[u], mate[v] = v, u

    leaders, group = np.unique(np.minimum(mate, np.arange(len(mate))), return_inverse=True)
    flows = np.zeros((len(leaders), len(leaders)))
    np.add.at(flows, (group[facility], group[partner]), links.flow)
    np.fill_diagonal(flows, 0)
    return Pairing(group, np.bincount(group, lengths).astype(float), flows)


def split_pairs(pairing: Pairing, links: Blocks, position: Ints) -> Ints:
    """The order with each group at its ``position``, and each member nearer its own partners."""
    place = position[pairing.group]
    sides = np.sign(place[links.partner] - place[links.facility])
    return np.lexsort((np.bincount(links.facility, sides * links.flow, len(place)), place))
