"""Importing a few structures."""

from support.scenes import layer, point, run

NSI = {
    "fd_id": 7,
    "occtype": "RES1-2SWB",
    "bldgtype": "W",
    "num_story": 2,
    "found_ht": 4,
    "pop2amu65": 2,
    "val_cont": 9,
}


def imported(*attributes, **parameters):
    features = [(point(10 * place, 0), each) for place, each in enumerate(attributes)]
    return run("import_structures", INPUT=layer("Point", features), **parameters)
