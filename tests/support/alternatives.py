"""An alternative that uses every form that a setting can take."""

ODD = {
    "name": "Été <b>",
    "comment": "Mine",
    "warning": {
        "comment": "why",
        "issuance_delay_min": {"distribution": "either", "of": [5, {"distribution": "lindell", "a": 1, "b": 2}]},
        "first_alert": {"comment": "drill", "minutes": [0, 1 / 3, 9], "value": [0, 0.123456789012, 0.1234567890123]},
        "warning_system": {"k": 0.1, "a1": 0.2, "a2": 0.3, "n30": 0.4},
    },
    "zones": {"comment": "two", "A": {"destinations": ["x"]}, "B": {}},
    "evacuation": {
        "walking_speed_kmh": 5.000000001,
        "human_stability": {"comment": "c", "depth_m": 1, "velocity_ms": 2, "dv_m2s": 1},
    },
    "road_classes": {"*": {"power": 2}, "A41": {"lanes": 2}},
    "building_stability": {"mud": {"most_likely": {"points": [[1, 2], [2, 0]], "exceed": "any"}}},
    "occupancy": {"camp": {"based_on": "res4", "lethality_heights_m": [1, 2, 1, 2]}, "*": {"group_size": 2}},
    "structures": {"h1": {"structure_damage_pct": {"depth_m": [0, 1], "value": [0, 5]}}},
}
