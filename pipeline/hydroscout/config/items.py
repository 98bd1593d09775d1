"""Everything that a price book puts a rate on. The wording and the units are fixed here."""

from typing import NamedTuple


class Kind(NamedTuple):
    label: str
    unit: str
    sized_by: str | None = None
    """For things priced by size: the unit of a rate's `at_size`."""
    life_years: int | None = None
    """When it must be bought again. None if it outlasts any study, or is used up at once."""
    modular: bool = False
    """Whether it can be bought in steps, as the demand grows."""


# The lives of a mini-grid's panels and inverter, and of the diesel set, are PyPSA-Sudan's. The
# battery's is ESMAP's 3,000 cycles, and a home system's battery and inverter last the five years
# that OnSSET gives a kit (books/common.toml names all three). The rest are assumptions.
ITEMS = {
    "site_setup": Kind("Permits, land, camp and site management", "sum", "kW"),
    "commissioning": Kind("Commissioning, tools and operators' training", "sum"),
    "access": Kind("Access way", "km"),
    "river_diversion": Kind("River diversion during the works", "m²"),
    "weir_body": Kind("Weir body and apron", "m³"),
    "excavation": Kind("Excavation in soil", "m³"),
    "rock_excavation": Kind("Excavation in rock", "m³"),
    "masonry": Kind("Masonry in mortar", "m³"),
    "concrete": Kind("Concrete, with formwork", "m³"),
    "rebar": Kind("Reinforcing bar", "kg"),
    "plaster": Kind("Cement plaster", "m²"),
    "gate": Kind("Sluice gate", "each", "m²"),
    "trash_rack": Kind("Trash rack", "m²"),
    "crossing": Kind("Flume over a gully", "each", "m³/s"),
    "slope_protection": Kind("Slope protection and drains", "m²"),
    "hdpe_pipe": Kind("HDPE pipe, welded", "kg"),
    "grp_pipe": Kind("GRP pipe, with couplings", "kg"),
    "tunnel_excavation": Kind("Excavation underground, by drill and blast", "m³"),
    "tunnel_support": Kind("Shotcrete and rock bolts", "m²"),
    "pond_lining": Kind("Pond lining", "m²"),
    "block_wall": Kind("Block wall, with door and windows", "m²"),
    "roof": Kind("Roof on trusses", "m²"),
    "pvc_pipe": Kind("PVC pipe, jointed", "kg"),
    "steel_pipe": Kind("Steel pipe, flanged and painted", "kg"),
    "high_tensile": Kind("Extra for high-tensile steel", "kg"),
    "expansion_joint": Kind("Expansion joint", "each", "mm"),
    "inlet_valve": Kind("Inlet valve", "each", "mm", life_years=20),
    "crossflow": Kind("Crossflow turbine", "each", "kW", life_years=20),
    "turgo": Kind("Turgo turbine", "each", "kW", life_years=20),
    "pelton": Kind("Pelton turbine", "each", "kW", life_years=20),
    "pump_as_turbine": Kind("Pump as turbine", "each", "kW", life_years=20),
    "francis": Kind("Francis turbine", "each", "kW", life_years=20),
    "kaplan": Kind("Kaplan turbine", "each", "kW", life_years=20),
    "drive": Kind("Belt drive or gearbox", "each", "kW", life_years=20),
    "synchronous_generator": Kind("Synchronous generator", "each", "kVA", life_years=20),
    "induction_generator": Kind(
        "Induction generator, with capacitors", "each", "kW", life_years=20
    ),
    "controller": Kind("Load controller or governor", "each", "kW", life_years=20),
    "dummy_load": Kind("Dummy load", "kW", life_years=20),
    "switchboard": Kind("Switchboard, relays and earthing", "each", "kW", life_years=20),
    "diesel_set": Kind("Diesel generator, with changeover", "each", "kW", life_years=10),
    "diesel_fuel": Kind("Diesel fuel", "L"),
    "conductor_kg": Kind("Aluminium conductor, strung", "kg"),
    "pole_b": Kind("Low-voltage pole, type B", "each"),
    "pole_c": Kind("Low-voltage pole, type C", "each"),
    "pole_mv": Kind("22 kV pole, with cross-arm and insulators", "each"),
    "stay": Kind("Stay", "each"),
    "service_drop": Kind("Service drop", "each"),
    "village_wire_m": Kind("Wiring inside a village, poles included", "m"),
    "cut_off_switch": Kind("Cut-off switch", "each"),
    "transformer": Kind("Transformer station", "each", life_years=20),
    "transformer_kva": Kind("Transformer capacity", "kVA", life_years=20),
    "grid_connection": Kind("Grid connection and metering", "each"),
    "substation": Kind("Substation bays, protection and site", "each", "kV"),
    "switchyard": Kind("Switchyard at the plant", "each", "kV"),
    "hv_supports": Kind("Towers or poles above 22 kV, with insulators", "km", "kV"),
    "substation_kva": Kind("Substation transformer", "kVA", life_years=20),
    "grid_energy": Kind("Energy from the grid, in bulk", "kWh"),
    "solar_panel": Kind(
        "Solar panels, with mounting and charge control", "kWp", life_years=25, modular=True
    ),
    "battery": Kind("Lithium battery", "kWh", life_years=10, modular=True),
    "inverter": Kind("Battery inverter", "kW", life_years=10, modular=True),
    "solar_house": Kind("Battery house, fence and switchboard", "each", "kW"),
    "home_kit": Kind("Home system: controller, cables and fitting", "each", life_years=10),
    "home_panel": Kind("Home system: panel and bracket", "kWp", life_years=20, modular=True),
    "home_battery": Kind("Home system: battery", "kWh", life_years=5, modular=True),
    "home_inverter": Kind("Home system: inverter", "kW", life_years=5, modular=True),
}
