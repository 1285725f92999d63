"""Jobs that bring out each part of a report. Their figures are illustrative."""

from service.formulation import example_job

AWKWARD_NAMES = [
    "<script>document.title='ran'</script>",
    '"><img src=x onerror=alert(1)>',
    "</style></svg></title>&amp;",
    "=1+1",
    "+SUM(A1:A9)",
    "-2+3",
    "@SUM(1)",
    " \t=1+1",
    "a;=1+1",
    "{=1+1}",
    "<r><t>rich</t></r>",
    "{{ 7 * 7 }} {0} %s",
    "line\r\n=1+1",
    "nul\x00bell\x07",
    "mailto:nobody",
    "玉米 \N{RIGHT-TO-LEFT OVERRIDE}ذرة",
]


def full_mill():
    """The example mill with each of the formulator's fields."""
    job = example_job()
    items = job["library"]["ingredients"]
    for item in items:
        if protein := item["nutrients"].get("protein"):
            item["sd"] = {"protein": 0.03 * protein}
    items[-1]["components"] = {"limestone": 60, "salt": 10, "trace_mix": 30}
    items += [
        {"id": "trace_mix", "dry_matter": 99, "components": {"zinc": 99.9, "selenite": 0.1}},
        {"id": "zinc", "name": "Zinc oxide", "dry_matter": 99},
        {"id": "selenite", "name": "Sodium selenite", "dry_matter": 99},
    ]
    starter, grower, finisher, layer = job["rations"]
    starter |= {"name": "Broiler starter", "plant": "North", "quantity": 121}
    today = {"corn": 55, "wheat": 10, "soybean_meal": 28, "soy_oil": 3.5, "limestone": 1}
    grower |= {
        "plant": "South",
        "current": {"mix": today | {"dcp": 1.7, "salt": 0.3, "premix": 0.5}, "max_change": 8},
        "groups": {"grains": {"max": 62}},
        "ratios": {"ca_p": {"numerator": "calcium", "denominator": "phosphorus", "min": 2}},
    }
    finisher["nutrients"]["protein"]["confidence"] = 0.9
    finisher["nutrients"]["energy"] = {"min": 3400, "penalty": 0.2}
    layer["basis"] = "dry_matter"
    cow = {"id": "cow", "mode": "amounts", "quantity": 200}
    cow["offer"] = ["corn", "soybean_meal", "limestone"]
    cow["nutrients"] = {"protein": {"min": 0.2}, "energy": {"min": 30}, "calcium": {"min": 0.008}}
    job["rations"].append(cow)
    contract = {"id": "contract", "price": 390, "max": 80, "plants": {"North": 5, "South": 20}}
    job["supplies"] = {"soybean_meal": [contract, {"id": "spot", "price": 440}]}
    return job


def named_mill(names):
    """Every text of the job is one of `names`, and each ingredient is used."""
    share = 100 / len(names)
    return {
        "name": names[0],
        "library": {
            "name": names[1],
            "currency": names[3],
            "mass_unit": names[0],
            "nutrients": [{"id": name, "unit": name} for name in names],
            "ingredients": [
                {"id": name, "price": 100 + n, "groups": [name], "nutrients": {name: 10}}
                for n, name in enumerate(names)
            ],
        },
        "rations": [
            {
                "id": name,
                "plant": name,
                "quantity": 3,
                "nutrients": {key: {"min": share / 20} for key in names},
                "groups": {name: {"max": 90}},
                "current": {"mix": {name: 100}},
            }
            for name in names[:4]
        ],
        "stocks": {name: {"max": 100} for name in names},
        "supplies": {
            names[0]: [{"id": name, "price": 90, "plants": {name: 1}} for name in names[:4]]
        },
    }


def many_rations(count):
    job = example_job()
    specs = job["rations"]
    job["rations"] = [{**specs[n % len(specs)], "id": f"feed {n + 1}"} for n in range(count)]
    job["stocks"] = {"wheat": {"max": 45 * count}}
    return job
