"""COVID-19, with cases dated by their report."""

from forecast.disease import Disease

DISEASE = Disease(
    id="covid-19",
    names=("COVID-19", "COVID-19"),
    pattern=r"covid|coronav[ií]rus|sars.?cov",
    serial_interval_mean=4.7,  # Nishiura, Linton and Akhmetzhanov 2020
    serial_interval_sd=2.9,
    incubation=5.5,  # Lauer et al. 2020
    # To the report: one period of doi 10.1016/S1473-3099(20)30230-9, whose overall figure is 7.4;
    # 5.4 is the value that was checked against the lockdowns. The others: Hawryluk et al. 2020.
    onset_to={"cases": 5.4, "admissions": 7.8, "deaths": 15.2},
    icu_share=0.0647,  # Brazil's row in UFJF note 01
    ward_share=0.0683,
    stay_days=12.8,  # UFMG report
    fatality=0.04,  # tuned on São Paulo
    lever="isolation",
    optimistic=0.5,  # UFJF note 02, as is the ramp
    pessimistic=1.5,
    scenario_model="ufjf-sird",
    death_delay={"cases": 17.0, "admissions": 12.0},  # tuned on the daily benchmarks
    bed_delay={"cases": 14.0, "admissions": 10.0},
    pool={"cases": 0.1, "admissions": 0.015},  # assumed
)
