"""What turns polygons into tonnes: their groups and levels, density and thickness."""

from __future__ import annotations

from functools import partial

from ....jk_plugin.data.units import metal_unit
from ....jk_plugin.geometry.grid import Grid
from ....jk_plugin.resources.tonnage import Rock
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step


@step("Tonnes")
def rock_parameters() -> list[p.Parameter]:
    help = "t/m³ in a metric CRS. In feet give t/ft³, which is t/m³ × 0.028317."
    return [
        p.number("DENSITY", "Density (tonnes a cubic map unit)", help),
        p.distance("THICKNESS", "Thickness", "In 2D, the thickness of the deposit, which gives blocks a volume."),
    ]


@step("Tonnes")
def density_parameters() -> list[p.Parameter]:
    by_domain = "Such as ore=3.4, wall=2.7. The rest take the density above."
    measured = (
        "In t/m³ or kg/m³. It is kriged by domain. Blocks too far from any measurement take the density that you "
        "give, or else the mean of the measurements."
    )
    return p.advanced(
        p.text("DOMAIN_DENSITIES", "Density of each domain", by_domain),
        p.field("DENSITY_FIELD", "Field of measured densities", measured),
    )


@step("Shapes")
def shape_parameters() -> list[p.Parameter]:
    field = partial(p.field, layer="POLYGONS")
    return p.advanced(
        field(
            "NAME_FIELD",
            "Name field of the polygons",
            "What the log, the report and the tables call each shape. If left out, the log and the report use a field "
            "called name or the like, and the tables the feature's id.",
        ),
        field(
            "GROUP_FIELD",
            "Group field of the polygons",
            "Polygons with the same value make one shape, such as the benches of a pit stage. Overlaps count once.",
        ),
        field("TOP_FIELD", "Top elevation field", "In 3D; the surface or the top of the grid if left out."),
        field("BOTTOM_FIELD", "Bottom elevation field", "In 3D; the floor of the grid if left out."),
    )


def state_units(run: Run, rock: Rock, grid: Grid, unit: str, grade_unit: str | None) -> None:
    rock.block_volume(grid)  # refuses a thickness in 3D
    metal = (
        f"with grades in {grade_unit}, {metal_unit(grade_unit)}"
        if grade_unit
        else "grams for g/t or ppm, and hundredths of a tonne for %"
    )
    run.note(
        f"Areas are in square {unit} and volumes in cubic {unit}. Tonnes are volume × DENSITY. "
        f"Metal is tonnes × grade: {metal}."
    )
    if rock.density is None or (grid.dimensions == 2 and rock.thickness is None):
        run.note(
            f"Tonnes and metal are left empty: they need DENSITY{' and THICKNESS' if grid.dimensions == 2 else ''}."
        )
