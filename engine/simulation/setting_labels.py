"""What the forms call each setting, under which heading, in order. A third text is what "not set" means."""

from __future__ import annotations

from ..warning import presets

NOTES = {"Alert and response": presets.SCOPE}
"""What stands under a heading."""
FROM_BREACH = ("hazard_identified_min", "issued_min")
"""The settings that are times from the breach, which the forms give in words."""
LABELS: dict[str, dict[str, list[tuple[str, ...]]]] = {
    "warning": {
        "Issuing the warning": [
            ("hazard_identified_min", "Hazard identified"),
            ("identified_by_zone", "Draw that time for each zone"),
            ("communication_delay_min", "Then a delay until the agency is told"),
            ("issuance_delay_min", "Then the warning issuance delay"),
            ("issued_min", "Or the warning is issued", "By the delays above"),
            ("issuance_shift_min", "Shift the warning"),
        ],
        "Alert and response": [
            ("first_alert", "First alert, by day"),
            ("first_alert_night", "First alert, by night", "From the day's"),
            ("protective_action", "Response (preparedness, then how likely the threat seems)"),
            ("leave_early_share", "Leave before the warning"),
            ("leave_early_lead_min", "How long before the warning"),
        ],
        "Leaving": [
            ("simulate_traffic", "Simulate traffic"),
            ("destinations", "Destinations", "All of them"),
            ("population_factor", "Population factor"),
            ("contents_saved", "Contents saved", "None"),
            ("vehicles_saved", "Vehicles saved", "None"),
        ],
        "In the simplified method only": [
            ("warning_system", "Warning system"),
            ("mobilisation", "Mobilization"),
            ("evacuation_min", "Time to safety", "by distance"),
            ("activity_factor", "Reach of a broadcast"),
        ],
    },
    "evacuation": {
        "Setting out": [
            ("non_evacuation_depth_m", "Nobody leaves above"),
            ("walking_speed_kmh", "Walking speed"),
            ("wading_depth_m", "Wading depth"),
            ("human_stability", "People are swept away by"),
        ],
        "Cars": [
            ("low_clearance_share", "Share of vehicles"),
            ("low_clearance_fording_m", "Drivers enter water up to"),
            ("low_clearance_puddle_m", "Always safe up to"),
            ("low_clearance_stability", "Swept away by"),
        ],
        "SUVs and trucks": [
            ("high_clearance_fording_m", "Drivers enter water up to"),
            ("high_clearance_puddle_m", "Always safe up to"),
            ("high_clearance_stability", "Swept away by"),
        ],
        "Traffic": [
            ("reroute_share", "Drivers who avoid a jam"),
            ("live_traffic_interval_min", "Traffic news every"),
            ("spillback", "Queues spill back"),
            ("vehicle_length_m", "Room for a vehicle"),
            ("limit_to_peak_flow", "Limit roads to their peak flow"),
            ("background_clears_min", "Other traffic clears after", "never"),
            ("road_closed_depth_m", "Report a road closed at"),
        ],
        "Numerical": [
            ("time_step_s", "Time step"),
            ("look_ahead_m", "Look-ahead"),
            ("road_water", "Water on a road is read"),
            ("longest_piece_m", "Longest piece of road"),
            ("hydrograph_tolerance", "Hydrograph tolerance (SI)"),
        ],
    },
    "population": {
        "People": [
            ("limited_mobility_under_65", "Limited mobility, under 65"),
            ("limited_mobility_over_65", "Limited mobility, over 65"),
            ("structure_disability", "Use a structure's own shares"),
            ("can_swim", "Can swim"),
            ("day_share", "Weight of the daytime population"),
        ]
    },
    "fatality": {"Fatality rates": [("high_hazard", "High hazard"), ("low_hazard", "Low hazard")]},
    "consequences": {
        "Money and indirect deaths": [
            ("price_index", "Price index"),
            ("indirect_rate_evacuees", "Indirect deaths, of those who leave"),
            ("indirect_rate_staying", "Indirect deaths, of those who stay"),
        ]
    },
    "simplified": {
        "Getting away": [("evacuation_speed_kmh", "Nominal speed"), ("least_island_m2", "Least safe island")],
        "Lethality zones": [
            ("zone_heights", "Heights"),
            ("compromised_m", "Compromised above"),
            ("chance_m", "Chance zone above"),
            ("compromised_over_65_m", "Compromised, over 65"),
            ("chance_over_65_m", "Chance zone, over 65"),
            ("story_m", "Each further story"),
            ("partial_dv_m2s", "Partial survival past DV"),
            ("partial_velocity_ms", "And past velocity"),
        ],
        "Fatality rates": [
            ("safe_rate", "Safe zone"),
            ("compromised_rate", "Compromised zone"),
            ("chance_rate", "Chance zone"),
            ("rate_concentration", "Concentration"),
        ],
    },
    "road_classes": {
        "Speed and density": [
            ("lanes", "Lanes each way"),
            ("free_flow_kmh", "Free-flow speed"),
            ("stop_and_go_kmh", "Stop-and-go speed"),
            ("break_point_per_lane_km", "Slows from"),
            ("jam_per_lane_km", "Jams at"),
            ("power", "Power term"),
        ],
        "Use": [("vehicles", "Open to vehicles"), ("u_turns", "U-turns"), ("background_per_lane_km", "Other traffic")],
    },
    "occupancy": {
        "Leaving": [
            ("warned_together", "Warned together"),
            ("act_together", "Leave together"),
            ("group_size", "Group size"),
            ("vehicle_share", "Groups that drive"),
        ],
        "Sheltering": [
            ("roof_or_attic_access", "Reach the roof or attic"),
            ("roof_share", "Of those, the roof"),
            ("high_hazard_above_floor_m", "Danger over the top floor"),
            ("high_hazard_below_ceiling_m", "Air pocket needed"),
            ("high_hazard_above_roof_m", "Danger over the roof"),
            ("lethality_heights_m", "Simplified method's heights", "By stories"),
        ],
        "Damage": [
            ("structure_damage_pct", "Structure", "No damage"),
            ("contents_damage_pct", "Contents", "No damage"),
            ("vehicle_damage_pct", "Vehicles", "No damage"),
            ("other_damage_pct", "Other", "No damage"),
            ("category", "Category", "by the type's name"),
            ("contents_ratio", "Contents / structure", "none"),
        ],
        "Variation between structures": [
            ("foundation_variation_pct", "Foundation height"),
            ("structure_variation_pct", "Structure value"),
            ("contents_variation_pct", "Contents value"),
            ("vehicle_variation_pct", "Vehicle value"),
            ("other_variation_pct", "Other value"),
        ],
    },
}
