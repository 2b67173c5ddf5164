"""What the forms and reports call each setting, under which heading, in order. A third text is what "not set" means."""

from __future__ import annotations

from ..warning import presets

NOTES = {"Alert and response": presets.SCOPE}
"""What stands under a heading."""
FROM_BREACH = ("hazard_identified_min", "issued_min")
"""The settings that are times from the breach, which the forms give in words."""
LABELS: dict[str, dict[str, list[tuple[str, ...]]]] = {
    "warning": {
        "Issuing the warning": [
            ("hazard_identified_min", "Hazard identification time"),
            ("identified_by_zone", "Sample that time separately for each zone"),
            ("communication_delay_min", "Hazard communication delay"),
            ("issuance_delay_min", "Warning issuance delay"),
            ("issued_min", "Warning issuance time", "Sampled from the delays above"),
            ("issuance_shift_min", "Shift in the warning issuance time"),
        ],
        "Alert and response": [
            ("first_alert", "First alert by day"),
            ("first_alert_night", "First alert by night", "Derived from the daytime curve"),
            ("protective_action", "Protective action initiation"),
            ("leave_early_share", "Share who leave before the warning"),
            ("leave_early_lead_min", "Head start of those who leave early"),
        ],
        "Leaving": [
            ("simulate_traffic", "Simulate traffic"),
            ("destinations", "Destinations", "All of them"),
            ("population_factor", "Population factor"),
            ("contents_saved", "Share of contents saved", "None"),
            ("vehicles_saved", "Share of vehicles saved", "None"),
        ],
        "In the simplified method only": [
            ("warning_system", "Warning system"),
            ("mobilisation", "Mobilization"),
            ("evacuation_min", "Time to reach safety", "By distance"),
            ("activity_factor", "Activity factor by hour"),
        ],
    },
    "evacuation": {
        "Leaving a structure": [
            ("non_evacuation_depth_m", "Non-evacuation depth"),
            ("walking_speed_kmh", "Walking speed"),
            ("wading_depth_m", "Maximum wading depth"),
            ("human_stability", "Human stability criteria"),
        ],
        "Low-clearance vehicles (cars)": [
            ("low_clearance_share", "Share of low-clearance vehicles"),
            ("low_clearance_fording_m", "Low-clearance fording depth"),
            ("low_clearance_puddle_m", "Low-clearance puddle depth"),
            ("low_clearance_stability", "Low-clearance stability criteria"),
        ],
        "High-clearance vehicles (SUVs and trucks)": [
            ("high_clearance_fording_m", "High-clearance fording depth"),
            ("high_clearance_puddle_m", "High-clearance puddle depth"),
            ("high_clearance_stability", "High-clearance stability criteria"),
        ],
        "Traffic": [
            ("reroute_share", "Share of drivers who reroute in a jam"),
            ("live_traffic_interval_min", "Live traffic update interval"),
            ("spillback", "Spillback"),
            ("vehicle_length_m", "Effective vehicle length"),
            ("limit_to_peak_flow", "Limit roads to their peak flow"),
            ("background_clears_min", "Time for background traffic to clear", "Never"),
            ("road_closed_depth_m", "Depth at which a road is reported closed"),
        ],
        "Numerical": [
            ("time_step_s", "Time step"),
            ("look_ahead_m", "Look-ahead distance"),
            ("road_water", "Where water on a road is read"),
            ("longest_piece_m", "Longest road segment"),
            ("hydrograph_tolerance", "Hydrograph tolerance (SI)"),
        ],
    },
    "population": {
        "People": [
            ("limited_mobility_under_65", "Share with limited mobility, under 65"),
            ("limited_mobility_over_65", "Share with limited mobility, over 65"),
            ("structure_disability", "Use each structure's own disability shares"),
            ("can_swim", "Share who can swim"),
            ("day_share", "Weight of the daytime population"),
        ]
    },
    "fatality": {
        "Fatality rates": [("high_hazard", "High-hazard fatality rate"), ("low_hazard", "Low-hazard fatality rate")]
    },
    "consequences": {
        "Prices and indirect life loss": [
            ("price_index", "Price index"),
            ("indirect_rate_evacuees", "Indirect fatality rate of evacuees"),
            ("indirect_rate_staying", "Indirect fatality rate of those who stay"),
        ]
    },
    "simplified": {
        "Evacuation": [
            ("evacuation_speed_kmh", "Nominal evacuation speed"),
            ("least_island_m2", "Smallest safe island"),
        ],
        "Lethality zones": [
            ("zone_heights", "Lethality zone heights"),
            ("compromised_m", "Compromised zone depth"),
            ("chance_m", "Chance zone depth"),
            ("compromised_over_65_m", "Compromised zone depth, over 65"),
            ("chance_over_65_m", "Chance zone depth, over 65"),
            ("story_m", "Height of each further story"),
            ("partial_dv_m2s", "DV for partial survival"),
            ("partial_velocity_ms", "Velocity for partial survival"),
        ],
        "Fatality rates": [
            ("safe_rate", "Safe zone fatality rate"),
            ("compromised_rate", "Compromised zone fatality rate"),
            ("chance_rate", "Chance zone fatality rate"),
            ("rate_concentration", "Concentration of the sampled rates"),
        ],
    },
    "road_classes": {
        "Speed and density": [
            ("lanes", "Lanes each way"),
            ("free_flow_kmh", "Free-flow speed"),
            ("stop_and_go_kmh", "Stop-and-go speed"),
            ("break_point_per_lane_km", "Break point density"),
            ("jam_per_lane_km", "Jam density"),
            ("power", "Power term"),
        ],
        "Use": [
            ("vehicles", "Open to vehicles"),
            ("u_turns", "U-turns allowed"),
            ("background_per_lane_km", "Background traffic density"),
        ],
    },
    "occupancy": {
        "Leaving": [
            ("warned_together", "Warned together"),
            ("act_together", "Leave together"),
            ("group_size", "Evacuating group size"),
            ("vehicle_share", "Share of groups that drive"),
        ],
        "Sheltering": [
            ("roof_or_attic_access", "Probability of roof or attic access"),
            ("roof_share", "Share of those who reach the roof"),
            ("high_hazard_above_floor_m", "High-hazard depth above the top floor"),
            ("high_hazard_below_ceiling_m", "High-hazard depth from the ceiling"),
            ("high_hazard_above_roof_m", "High-hazard depth above the roof"),
            ("lethality_heights_m", "Lethality zone heights of this type", "By stories"),
        ],
        "Damage": [
            ("structure_damage_pct", "Structure damage", "No damage"),
            ("contents_damage_pct", "Contents damage", "No damage"),
            ("vehicle_damage_pct", "Vehicle damage", "No damage"),
            ("other_damage_pct", "Other damage", "No damage"),
            ("category", "Damage category", "By the type's name"),
            ("contents_ratio", "Content-to-structure value ratio", "None"),
        ],
        "Variation between structures": [
            ("foundation_variation_pct", "Foundation height variation"),
            ("structure_variation_pct", "Structure value variation"),
            ("contents_variation_pct", "Contents value variation"),
            ("vehicle_variation_pct", "Vehicle value variation"),
            ("other_variation_pct", "Other value variation"),
        ],
    },
}
_PERCEIVED_RISK = {"likely": "high", "unlikely": "low", "unknown": "unknown"}
_CHOICES = {
    "eas": "Emergency Alert System (EAS)",
    "tone_alert": "Tone-alert radios",
    "telephone": "Auto-dial telephones",
    "eas_tone_alert": "EAS and tone-alert radios",
    "eas_sirens_telephone": "EAS, sirens and telephones",
    "default": "HEC-FIA's example",
    "along": "Along its whole length",
    "midpoint": "At its midpoint",
    "by_story": "By number of stories",
    "by_occupancy": "By occupancy type",
}


def label_of(name: str) -> str:
    """Of a setting, whatever its section. A name that is not a setting's stays as it is."""
    rows = (row for headings in LABELS.values() for rows in headings.values() for row in rows)
    return next((row[1] for row in rows if row[0] == name), name)


def preset_label(preset: str) -> str:
    """Of a preset or a choice, from its name in an alternative's file."""
    preparedness, _, perception = preset.partition("_")
    if perception in _PERCEIVED_RISK:
        return f"{preparedness.capitalize()} preparedness, {_PERCEIVED_RISK[perception]} perceived risk"
    return _CHOICES.get(preset, preset.replace("_", " ").capitalize())
