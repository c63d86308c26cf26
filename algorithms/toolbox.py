"""The algorithms in the order of the work. QGIS sorts a toolbox by name, so groups and titles are numbered."""

from __future__ import annotations

# Each id is also the name of the algorithm's module, and stands with the name of its class.
_GROUPS = {
    ("start", "The whole job"): {"resource": "Resource"},
    ("prepare", "Prepare"): {
        "importsamples": "ImportSamples",
        "composite": "Composite",
        "importwireframe": "ImportWireframe",
        "shell": "Shell",
        "decluster": "Decluster",
        "topcut": "TopCut",
        "variogram": "FitVariogram",
        "neighbourhood": "Neighbourhood",
    },
    ("estimate", "Estimate"): {
        "blockestimate": "BlockEstimate",
        "polygonestimate": "PolygonEstimate",
        "probability": "Probability",
    },
    ("check", "Check"): {
        "crossvalidate": "CrossValidate",
        "validate": "Validate",
        "section": "Sections",
        "gradetonnage": "GradeTonnage",
    },
    ("state", "Classify and state"): {"classify": "Classify", "pit": "OptimisePit", "statement": "ResourceStatement"},
}
ALGORITHMS = {name: class_name for group in _GROUPS.values() for name, class_name in group.items()}
PLACES = {
    name: (group_id, f"{number}. {title}", f"{number}.{place}")
    for number, ((group_id, title), group) in enumerate(_GROUPS.items(), start=1)
    for place, name in enumerate(group, start=1)
}
"""Each algorithm's group, by its id and its title, and its own number."""
