from dataclasses import replace

import numpy as np
import pytest

from forecast import Options, forecast_table
from forecast.as_of import known_on
from forecast.diseases import DISEASES, disease_named
from forecast.outlook.rt import region_rt
from tests.forecast.data.test_blank_periods import SATURDAY, counts

CASES = counts([5000] * 30).assign(icu_beds=100.0)


def result(disease, **options):
    return forecast_table(CASES, options=Options(disease=disease, **options))


def ratios(disease, target="cases", scenario="optimistic"):
    rows = result(disease).scenarios.query("output_type_id == 0.5 and target == @target")
    weeks = rows.pivot(index="horizon", columns="scenario", values="value")
    return (weeks[scenario] / weeks["current"]).tolist()


@pytest.mark.parametrize(
    ("text", "disease"),
    [
        ("", "covid-19"),
        ("Novo Coronavírus", "covid-19"),
        ("SRAG por COVID-19", "srag"),
        ("Síndrome Respiratória Aguda Grave", "srag"),
        ("SARI", "srag"),
        ("Gripe", "influenza"),
        ("VSR", "rsv"),
        ("DENGUE", "dengue"),
        ("Febre de Chikungunya", "chikungunya"),
        ("Sarampo", "other"),
        ("Sarimbo fluvial", "other"),
    ],
)
def test_free_text_names_a_disease(text, disease):
    assert disease_named(text) == disease


def test_options_take_the_diseases_defaults_and_keep_what_is_given():
    assert (Options().icu_share, Options().optimistic, Options().ramp_days) == (0.0647, 0.5, 15)
    dengue = replace(Options(stay_days=5.0), disease="dengue")
    assert (dengue.serial_interval_mean, dengue.stay_days) == (16, 5) and not dengue.knows(
        "icu_share"
    )
    assert Options(icu_share=0.0647).is_given("icu_share") and not Options().is_given("icu_share")
    with pytest.raises(ValueError, match="choose from"):
        Options(disease="flu")


@pytest.mark.parametrize(
    ("disease", "beds"),
    [("covid-19", {"icu", "ward"}), ("srag", {"icu", "ward"}), ("dengue", {"ward"})]
    + [(name, set()) for name in ("influenza", "rsv", "chikungunya", "other")],
)
def test_beds_are_estimated_only_where_a_share_is_known_and_never_said_to_fill(disease, beds):
    found = result(disease)
    assert set(found.occupancy["target"]) == beds and found.saturation.empty


def test_a_share_of_ones_own_is_honoured_and_supports_a_claim():
    found = result("dengue", icu_share=0.1, stay_days=7.0)
    assert found.occupancy.query("target == 'icu'")["start_value"].item() == pytest.approx(
        535, rel=0.1
    )
    assert found.saturation["probability"].item() > 0.95


def test_other_assumes_nothing_until_it_is_told():
    assert set(result("other").scenarios["scenario"]) == {"current"}
    options = Options(disease="other")
    assert region_rt(known_on(CASES, SATURDAY, options).regions["A"], options, 7) is None
    told = result(
        "other", serial_interval_mean=9.0, serial_interval_sd=3.0, optimistic=0.8, pessimistic=1.2
    )
    assert told.scenarios["scenario"].nunique() == 3


def test_covids_models_decline_another_disease():
    found = forecast_table(CASES, models=["ufjf-sird"], options=Options(disease="dengue"))
    assert found.declined["reason"].tolist() == ["not_applicable"]


@pytest.mark.parametrize("disease", sorted(DISEASES.keys() - {"other"}))
def test_scenarios_start_together_and_end_a_plausible_way_apart(disease):
    less, more = ratios(disease), ratios(disease, scenario="pessimistic")
    assert less[0] > 0.93 and more[0] < 1.07 and (np.diff(less) < 0).all()
    assert 0.35 < less[-1] < 0.85 and 1.15 < more[-1] < 2.5


def test_a_lockdown_reaches_cases_as_late_as_real_ones_did_and_beds_later():
    cases = ratios("covid-19")
    assert cases[1] == pytest.approx(0.79, abs=0.13) and cases[3] == pytest.approx(0.5, abs=0.1)
    assert ratios("covid-19", "icu")[3] > cases[3] + 0.15


def test_fewer_deaths_per_case_mean_fewer_beds():
    def patients(deaths):
        found = forecast_table(CASES.assign(new_deaths=deaths)).occupancy
        return found.query("target == 'icu'")["start_value"].item()

    assert patients(40.0) == pytest.approx(patients(200.0) / 5, rel=0.15)
