from bot.stages.region_names import distinct, published_name


def test_a_city_is_told_from_its_state_and_namesakes_from_each_other():
    given = {"SP": "São Paulo", "3550308": "São Paulo", "2201903": "Bom Jesus"}
    given |= {"4302303": "Bom Jesus", "4108304": None}
    names = {region: published_name(region, name) for region, name in given.items()}
    parents = {"SP": "BR", "3550308": "SP", "2201903": "PI", "4302303": "RS"}
    assert [name["pt"] for name in distinct(names, parents).values()] == [
        "São Paulo",
        "São Paulo (cidade)",
        "Bom Jesus (PI)",
        "Bom Jesus (RS)",
        "Município 4108304",
    ]
