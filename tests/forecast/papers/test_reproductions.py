"""Rows that need only the papers' tables. Other figures are from an independent implementation."""

import numpy as np
import pytest

from forecast.mechanistic import nine
from forecast.papers import jf_nine, seir_siqr, ufjf_01, ufjf_02, ufmg


@pytest.mark.parametrize(
    ("paper", "rows", "failing"),
    [
        (ufjf_01, 36, {"BR relaxed, 7 April: SD of active cases"}),
        (ufjf_02, 24, {"BR current, 1 May: cases with untuned imports"}),
        (
            ufmg,
            17,
            {
                "fit: alpha",
                "bed peak at rho 0.35, as in section 2",
                "earliest peak, days from 15 March",
                "days of 25 to 29 March inside the envelope",
                "rho by least squares",
                "bed peak at R's 50% quantile, usual setting",
            },
        ),
        (jf_nine, 2, {"days on which the total infected, IT, falls"}),
        (seir_siqr, 6, {f"{name}: R0 by its equation, as printed" for name in ("SEIR", "SIQR")}),
    ],
)
def test_every_published_figure_holds_but_those_known_not_to(paper, rows, failing):
    figures = paper.reproduce({}).figures
    assert len(figures) == rows
    assert {figure.quantity for figure in figures if not figure.holds and figure.note} == failing
    assert sum(figure.holds for figure in figures) == rows - len(failing)


def test_what_was_tuned_or_chosen_says_so_even_where_it_holds():
    notes = {
        f.quantity: f.note
        for paper in (ufjf_01, ufjf_02, ufmg)
        for f in paper.reproduce({}).figures
    }
    assert "tuned" in notes["BR current, 1 May: cases"]
    for place in ("BR", "JF"):
        assert "30 April" in (note := notes[f"{place} current, 1 May: cases"]) and "outside" in note
    assert "best of six" in notes["MG optimistic, 1 May: deaths"]
    assert "Italy's shares" in notes["JF current, 7 April: mean ICU"]
    assert "chosen" in notes["bed peak at R's 50% quantile"]


def test_polynomial_chaos_gives_monte_carlos_quantiles():
    levels = [0.05, 0.5, 0.95]
    chaos = np.quantile(ufjf_01.by_chaos("BR", relaxed=True)[:, -1], levels, axis=1)
    sampled = np.quantile(ufjf_01.by_monte_carlo("BR", relaxed=True), levels, axis=1)
    assert chaos == pytest.approx(sampled, rel=0.03)


def test_belo_horizontes_rt_on_29_march():
    assert ufmg.rt_quantiles(7.17, 5.07, 5) == pytest.approx([1.18, 1.44, 1.73], abs=0.02)


@pytest.mark.parametrize(
    ("ward_counts", "sigma", "expected"),
    [
        (False, 0.9, [311, 749, 1_003, 1_264]),
        (False, 1.0, [200, 473, 632, 795]),
        (True, 0.9, [115, 225, 289, 355]),
        (True, 0.95, [96, 186, 237, 291]),
    ],
)
def test_the_nine_compartments_deaths_under_each_reading(ward_counts, sigma, expected):
    dead = jf_nine.simulate(ward_counts, sigma)[[120, 180, 215, 251], nine.DEAD]
    assert dead == pytest.approx(expected, rel=0.01)


def test_the_nine_compartments_cases_under_each_reading():
    printed, ours = (jf_nine.simulate(ward_counts) for ward_counts in (False, True))
    days = [60, 251]
    assert jf_nine.printed_total(printed)[days] == pytest.approx([277, 2_088], rel=0.01)
    assert jf_nine.cumulative_total(printed)[days] == pytest.approx([385, 7_457], rel=0.01)
    assert ours[days, nine.SYMPTOMATIC_SO_FAR] == pytest.approx([796, 9_433], rel=0.01)


@pytest.mark.parametrize(("name", "day", "height"), [("SEIR", 109, 197.84), ("SIQR", 105, 174.92)])
def test_weekly_rt_drives_the_peak(name, day, height):
    variant = seir_siqr.VARIANTS[name]
    infectious = seir_siqr.simulate(variant, np.repeat([1.5, 0.8], 15))[:, variant.infectious]
    assert infectious.argmax() == day
    assert infectious.max() == pytest.approx(height, rel=0.001)


def test_a_weekend_with_no_bulletin_leaves_the_weekly_mean_level():
    cumulative = 10.0 * np.arange(22)
    cumulative[[5, 6, 12, 13, 19, 20]] = np.nan
    assert seir_siqr.weekly_mean(cumulative)[7:] == pytest.approx(10)
