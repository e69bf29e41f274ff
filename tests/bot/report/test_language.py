import re
from datetime import date

import pytest

from bot.report.language import Words, built_in, likelihood, placeholders
from bot.report.slugs import slug
from bot.settings import Site
from scrapers import InputError


def test_every_entry_exists_in_both_languages_with_the_same_blanks():
    entries = built_in()
    for key in {key.rpartition(".")[0] for key in entries}:
        assert placeholders(entries[f"{key}.pt"]) == placeholders(entries[f"{key}.en"]), key


# Words that are wrong after a 1, and after a 0 or any larger number.
PLURAL = r"(?!antes|mais|menos|nas|nos|das|dos|was|is|as|its|this)[^\W\d]{2,}s|were|foram"
SINGULAR = r"dia|day|semana|week|caso|case|leito|bed|paciente|patient|região|region"
COUNTS = {"all", "before", "confirmed", "count", "counted", "days", "held", "high", "now", "read"}
COUNTS |= {"record", "seasons", "usual_weeks", "value", "weeks", "beds", "rising", "few"}


@pytest.mark.parametrize("language", ["pt", "en"])
@pytest.mark.parametrize("count", [0, 1, 37])
def test_every_message_agrees_with_no_one_and_many(tmp_path, language, count):
    words, wrong = Words(language, Site(), tmp_path), []
    for key, text in built_in().items():
        key, _, own = key.rpartition(".")
        if own != language or key.startswith("counted."):
            continue
        for series in ("cases", "icu"):
            units = {"unit": words.unit(series, count), "subject": words(f"short.{series}")}
            values = {n: count if n in COUNTS else units.get(n, "…") for n in placeholders(text)}
            values.pop("disease", None)
            said = words(key, **values)
            after = PLURAL if count == 1 else SINGULAR
            faults = rf"(?<![\d,.]){count} ({after})\b|\b(\w+) \2\b|[{{}}|]"
            if placeholders(text) and re.search(faults, said):
                wrong.append(said)
    assert wrong == []


def test_a_message_that_begins_with_the_disease_begins_with_a_capital(tmp_path):
    words = Words("pt", Site(disease="dengue"), tmp_path)
    assert words("overview.title") == "Dengue: panorama"
    assert (words.model("ensemble"), words.model("mine")) == ("Previsão do site", "mine")


def test_numbers_and_dates_are_local_and_rounded_to_what_is_known(tmp_path):
    pt, en = (Words(language, Site(), tmp_path) for language in ("pt", "en"))
    assert (pt.number(1234.56, 1), en.number(1234.56, 1)) == ("1.234,6", "1,234.6")
    assert [pt.about(n) for n in (0.4, 47.3, 12_345)] == ["0", "47", "12.000"]
    assert (pt.day(date(2020, 6, 1)), en.date(date(2020, 6, 1))) == ("1º de jun", "1 June 2020")
    assert [en.chance(p) for p in (0, 0.43, 1)] == ["<5%", "45%", ">95%"]
    assert [pt.counted("beds", n) for n in (1, 1200)] == ["1 leito", "1.200 leitos"]


def test_rounding_never_turns_a_range_into_a_point(tmp_path):
    en = Words("en", Site(), tmp_path)
    assert en.span(2_790, 2_840) == "2,700 to 2,900"
    assert en.span(996, 1_040) == "990 to 1,100"
    assert en.span(2_740, 2_840) == "2,700 to 2,800"
    assert (en.span(0, 0.2), en.span(2_790, 2_790)) == ("0 to 0", "2,800 to 2,800")


def test_words_follow_the_probability_as_it_is_printed():
    words = [likelihood(p) for p in (0.07, 0.08, 0.33, 0.63, 0.88)]
    assert words == ["very_unlikely", "unlikely", "even", "likely", "very_likely"]


def test_an_operator_rewords_an_entry_and_is_told_of_a_wrong_blank(tmp_path):
    (tmp_path / "templates").mkdir()
    path = tmp_path / "templates/catalogue.toml"
    path.write_text('answer.age.en = "As of {date}"')
    assert Words("en", Site(), tmp_path)("answer.age", date="May") == "As of May"
    path.write_text('answer.age.en = "As of {day}"')
    with pytest.raises(InputError, match=r"answer.age.en: .*\{date\}"):
        Words("en", Site(), tmp_path)


def test_folder_names_are_safe_and_distinct_even_where_case_is_ignored():
    ids = ["MG", "mg", "Mg", "../x", "x", "São Paulo", "Sao Paulo", "東京", "CON", "a" * 300]
    slugs = [slug(text) for text in ids]
    assert slugs[0] == "mg" and "con" not in slugs
    assert len(set(slugs)) == len(ids)
    assert all(name.replace("-", "").isalnum() and len(name) < 50 for name in slugs)
