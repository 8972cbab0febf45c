"""Single-area against two-area management of two sardine components (de Moor & Coetzee 2017).

    python examples/two_areas.py

How a single TAC looks depends on where the fleet is assumed to catch it, which is the paper's question. Every row
has the same draws.
"""

from omp_rules import get_procedure
from omp_sim import SimulationSettings, get_model, simulate

OPTIONS = {
    "No catch": {"no_catch": True},
    "One TAC: equations 1-3": {"catch_split": "relationship"},
    # The paper prints no past shares. These are made up, to show the form.
    "One TAC: past shares": {"catch_split": "resample", "west_shares": (0.35, 0.5, 0.6, 0.65, 0.7, 0.75)},
    "One TAC: 15% south": {"catch_split": "south-15"},
    "One TAC: 60-75% west": {"catch_split": "uniform"},
    "Two TACs: by survey": {"two_area": "survey"},
    "Two TACs: 30% west": {"two_area": 0.3},
}

if __name__ == "__main__":
    columns = ("West risk", "South risk", "West catch", "South catch", "West biomass", "Penguin proxy")
    print(f"{'Thousands of tonnes':24}" + "".join(f"{column:>15}" for column in columns))
    for name, option in OPTIONS.items():
        settings = SimulationSettings(replicates=2000, **option)
        result = simulate(get_procedure("omp-13-interim-v3"), get_model("two-component"), settings)
        west, south = result["statistics"]["sardine_west"], result["statistics"]["sardine_south"]
        tonnes = west["mean_catch_t"], south["mean_catch_t"], west["mean_biomass_t"]
        cells = f"{west['risk']:15.3f}{south['risk']:15.3f}" + "".join(f"{each / 1000:15.0f}" for each in tonnes)
        print(f"{name:24}{cells}{west['penguin_proxy']:15.3f}")
    print(f"\n{result['warning']}")
