from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from qualtran import surface_code as theirs
from qualtran.resource_counting import GateCounts

from gwqmf.resources.factories import Factory
from gwqmf.resources.machines import PRESETS
from gwqmf.resources.surface_code import Workload, lay_out, tile_error

LEE = PRESETS["lee-2021"]


def test_the_example_of_gidney_and_fowlers_spreadsheet_is_reproduced():
    work = Workload(qubits=100, toffolis=1e8, t_gates=1e8)
    layout = lay_out(work, PRESETS["gidney-fowler-2018"], 0.01)
    assert layout.seconds(work) / 3600 == pytest.approx(7.53, rel=1e-3)
    assert layout.physical_qubits(work) == pytest.approx(4.00e5, rel=0.06)


def test_femoco_costs_about_what_lee_et_al_published():
    # arXiv:2011.03494 has "about four million" qubits and "under four days", from a layout made
    # by hand. Ours has a flat overhead for routing.
    work = Workload(qubits=696, toffolis=6.6654e9)
    layout = lay_out(work, LEE, 0.01)
    assert layout.physical_qubits(work) == pytest.approx(4e6, rel=0.3)
    assert 3 < layout.seconds(work) / 86400 < 4


@pytest.mark.parametrize("name", ["gidney-fowler-2018", "lee-2021", "beverland-2022-optimistic"])
@pytest.mark.parametrize(("toffolis", "t_gates"), [(10**6, 0), (10**8, 10**6), (10**10, 0)])
def test_where_one_level_suffices_the_figures_are_qualtrans(name, toffolis, t_gates):
    machine, work = PRESETS[name], Workload(qubits=500, toffolis=toffolis, t_gates=t_gates)
    layout = lay_out(work, machine, 0.01)
    (first,) = layout.factory.levels
    model = theirs.PhysicalCostModel(
        physical_params=theirs.PhysicalParameters(machine.physical_error, machine.cycle_time_us),
        data_block=theirs.SimpleDataBlock(layout.distance),
        factory=theirs.MultiFactory(
            theirs.CCZ2TFactory(first, layout.factory.distance), machine.factories
        ),
        qec_scheme=theirs.QECScheme(machine.prefactor, machine.threshold),
    )
    summary = theirs.AlgorithmSummary(
        n_algo_qubits=500, n_logical_gates=GateCounts(toffoli=toffolis, t=t_gates)
    )
    assert layout.physical_qubits(work) == model.n_phys_qubits(summary)
    assert layout.seconds(work) == pytest.approx(3600 * model.duration_hr(summary), rel=1e-6)
    assert layout.error(work) == pytest.approx(model.error(summary), rel=1e-6)


@given(st.floats(2, 45), st.floats(1, 14), st.floats(-8, -0.5), st.sampled_from(list(PRESETS)))
def test_the_least_distance_that_keeps_the_budget_is_chosen(gates, qubits, budget, name):
    work = Workload(qubits=int(10**qubits), toffolis=10**gates, t_gates=10 ** (gates - 1))
    layout = lay_out(work, PRESETS[name], 10**budget)
    assert 0 < layout.error(work) <= 10**budget
    assert replace(layout, distance=layout.distance - 2).error(work) > 10**budget


def test_each_level_cubes_the_error_and_needs_more_room():
    tile = tile_error(LEE)
    one, two = Factory((199,), 199), Factory((199, 199), 199)
    assert one.error(tile) == pytest.approx(28 * (35e-9) ** 2, rel=1e-9, abs=0)
    assert two.error(tile) == pytest.approx(28 * (35 * 35e-9**3) ** 2, rel=1e-9, abs=0)
    assert two.physical_qubits(tile) == 64 * 199**2 * (1 + 6 + 92)


def test_more_factories_cannot_beat_one_gate_in_d_cycles():
    work = Workload(qubits=100, toffolis=1e9)
    layout = lay_out(work, replace(LEE, factories=1000), 0.01)
    assert layout.seconds(work) == pytest.approx(1e9 * layout.distance * 1e-6)


def test_a_budget_out_of_reach_is_explained():
    work = Workload(qubits=10**12, toffolis=1e20)
    assert "no factory" in lay_out(work, replace(LEE, physical_error=9e-3), 0.01)
    assert "no code distance up to 61" in lay_out(work, replace(LEE, max_distance=61), 0.01)
