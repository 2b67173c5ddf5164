"""What a building is taken to be where its source does not say. All of it is Highground's own assumption.

OpenStreetMap's buildings are matched to occupancy types by the descriptions of Hazus's types.
"""

from __future__ import annotations


def _by_value(**types: str) -> dict[str, str]:
    return {value: name for name, values in types.items() for value in values.split()}


UNOCCUPIED = "NONE"
BY_BUILDING = _by_value(
    RES1="house detached semidetached_house bungalow residential farm cabin villa chalet",
    RES2="static_caravan mobile_home houseboat",
    RES3B="terrace",
    RES3C="apartments",
    RES4="hotel",
    RES5="dormitory barracks monastery prison",
    COM1="retail supermarket kiosk",
    COM2="warehouse",
    COM4="commercial office",
    COM6="hospital",
    COM8="restaurant sports_hall sports_centre stadium museum",
    IND2="industrial manufacture factory",
    REL1="church chapel cathedral mosque temple synagogue shrine religious",
    GOV1="public civic government train_station station transportation",
    GOV2="fire_station",
    EDU1="school kindergarten",
    EDU2="university college",
    # The thesis (5.3.4) leaves out buildings that nobody stays in.
    NONE="no garage garages carport parking shed hut roof toilets service transformer_tower water_tower storage_tank "
    "silo ruins construction bridge bunker container barn stable cowshed sty farm_auxiliary greenhouse glasshouse "
    "greenhouse_horticulture boathouse hangar shelter",
)
BY_AMENITY = _by_value(
    RES5="prison",
    RES6="nursing_home",
    COM3="fuel car_wash veterinary",
    COM5="bank",
    COM6="hospital",
    COM7="clinic doctors dentist",
    COM8="restaurant cafe bar pub fast_food",
    COM9="theatre cinema",
    REL1="place_of_worship",
    GOV1="townhall post_office courthouse library community_centre public_building",
    GOV2="fire_station police",
    EDU1="school kindergarten childcare preschool",
    EDU2="university college",
    NONE="parking toilets shelter bicycle_parking",
)
BY_MATERIAL = _by_value(W="wood timber_framing", M="brick stone masonry sandstone", C="concrete", S="steel metal")
STORY_M = 3.0
"""For a building that has a height but no levels."""

CONSTRUCTIONS = {"W": "wood", "M": "masonry", "C": "concrete", "S": "steel", "H": "manufactured"}
TALL_STORIES, TALL_CONSTRUCTION = 4, "C"
MOST_STORIES = {"W": TALL_STORIES - 1, "H": 2}
"""A taller building is not given this construction, even where the user states that it is the local one."""

# Patterns for the start of an occupancy type; the first match wins. Heights are modest, since height saves lives.
STORIES_BY_OCCUPANCY = {"RES1-3S|RES3[EF]": 3, "RES1-2S|RES3[BCD]|RES[45]|COM6": 2}
CONSTRUCTION_BY_OCCUPANCY = {
    "RES2": "H",
    "COM6": "C",
    r"IND\d|COM2": "S",
    r"RES3[C-F]|RES[456]|(COM|REL|GOV|EDU)\d+": "M",
}
