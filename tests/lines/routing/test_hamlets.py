import numpy as np
import pytest
import shapely

from builders.villages import district, quantities, scattered
from hydroscout.lines.network import sections_of

STREET = [(3100 + 30 * house, 3000, 1) for house in range(11)]


def test_villages_stay_apart_however_close():
    place = district([(3000, 3000, 30), (3000, 3000, 40), (3010, 3000, 6)])
    assert place.corridors.cluster.tolist() == [0, 1, 2]


def test_houses_gather_into_hamlets_of_25_at_most():
    corridors = district(scattered(np.random.default_rng(0), 0, 2000)).corridors
    sizes = np.bincount(corridors.cluster)
    assert sizes.max() <= 25
    assert sizes.mean() > 12


def test_a_gap_or_an_exclusion_parts_hamlets():
    assert district([*STREET, (3700, 3000, 1)]).corridors.cluster.tolist() == [0] * 11 + [1]
    fence = shapely.box(3200, 2900, 3201, 3100)
    assert district(STREET, exclusions=fence).corridors.cluster.tolist() == [0] * 4 + [1] * 7


def test_the_wiring_of_houses_is_drawn_priced_and_solved():
    network = district(STREET, "village").widest((3250, 3400))
    feeder, *wires = sections_of([network]).itertuples()
    assert feeder.length_m == pytest.approx(400)
    assert [wire.length_m for wire in wires] == pytest.approx([30] * 10)
    assert quantities(network.items)["village_wire_m"] == pytest.approx(300)
    five_houses_v = 2 * (100 / 200 / 0.8) * (1 + 2 + 3 + 4 + 5) * 0.792 * 0.03
    assert network.min_volt == pytest.approx(feeder.end_volt - five_houses_v)


def test_houses_in_one_place_are_all_served():
    assert district([(3500, 3000, 1)] * 40).widest((3480, 3000)).households == 40
