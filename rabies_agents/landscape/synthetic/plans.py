"""The numbers that each synthetic landscape is generated from. Changing one changes its fingerprint."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What a synthetic landscape should look like."""

    name: str
    seed: int
    middle: complex  # easting + northing j, in UTM zone 47N
    area_km2: float
    group_counts: tuple[int, int, int]
    road_km: float
    centre_share: float  # of the buildings
    centre_radius_m: float  # the standard deviation of their positions, along each axis
    grid_radius_m: float  # of the planned street grid in the centre
    villages: int
    setback_m: float  # mean depth of a roadside building behind the building line
    farm_share: float  # of the buildings; farms stand far back from country roads
    farm_setback_m: float
    area_names: tuple[str, ...] = ()  # of the centre and the villages, if it has areas and records
    defaults: Mapping[str, Any] = field(default_factory=dict)


_INVENTED_NAMES = (
    "Kelomba Aruveni Bemoro Chalundi Dovesa Eskiru Fenaku Gorumi Halinde Ivasho Jorembe Lumeka "
    "Mavoro Nderali Olisana Pemuru Rukeno Selavi Tombeli Ushavo Verimo Wanelu Yoraki Zemudi"
)

# For the two districts, area, counts and road length are those of Sararat et al. (2022). The setback and the
# farms are set to give its median and mean road distance.
PLANS = {
    "town": Plan(
        name="town",
        seed=11,
        middle=640_000 + 800_000j,
        area_km2=20,
        group_counts=(2_850, 20, 130),
        road_km=70,
        centre_share=0.45,
        centre_radius_m=380,
        grid_radius_m=330,
        villages=7,
        setback_m=12,
        farm_share=0.03,
        farm_setback_m=150,
        defaults={"transmission_rate": 1.5e-3, "range_scale": 0.2},  # an effective R of 2, and visible spread
    ),
    "hatyai": Plan(
        name="Hatyai",
        seed=2,
        middle=660_000 + 773_000j,
        area_km2=853,
        group_counts=(144_532, 887, 7_020),
        road_km=2_803,
        centre_share=0.47,
        centre_radius_m=3_600,  # the one number tuned to a result: a secondary infection probability of 0.18
        grid_radius_m=1_200,
        villages=90,
        setback_m=25,
        farm_share=0.18,
        farm_setback_m=830,
    ),
    "tepha": Plan(
        name="Tepha",
        seed=3,
        middle=712_000 + 745_000j,
        area_km2=978,
        group_counts=(33_275, 75, 302),
        road_km=1_204,
        centre_share=0.05,
        centre_radius_m=600,
        grid_radius_m=300,
        villages=66,
        setback_m=32,
        farm_share=0.25,
        farm_setback_m=720,
    ),
    "district": Plan(
        name="district",
        seed=5,
        middle=685_000 + 750_000j,
        area_km2=420,
        group_counts=(9_700, 50, 250),
        road_km=380,
        centre_share=0.12,
        centre_radius_m=550,
        grid_radius_m=300,
        villages=23,
        setback_m=40,
        farm_share=0.35,
        farm_setback_m=450,
        area_names=tuple(_INVENTED_NAMES.split()),
        defaults={"preset": "endemic", "detection_probability": 0.6},
    ),
}
