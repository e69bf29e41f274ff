"""Santa Catarina, Rondônia and Rio Grande do Norte: real PDFs, and other arrangements of them."""

import csv

import pytest

from scrapers import InputError, read_file
from scrapers.formats import pdf as pdf_format

SOURCES = {"SC": "ses-sc", "RO": "sesau-ro", "RN": "sesap-rn"}


@pytest.fixture
def expected(shared):
    with (shared / "archive/bulletins/expected.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["date"]]


def test_every_expected_value_is_read_whatever_the_file_is_called(shared, saved, expected):
    assert len(expected) == 9
    for row in expected:
        path = saved((shared / "archive/bulletins" / row["file"]).read_bytes(), "boletim.pdf")
        found = read_file(path, SOURCES[row["region"]]).iloc[0]
        assert (str(found["date"].date()), found["region"]) == (row["date"], row["region"])
        for series in ("cases", "deaths", "icu", "icu_beds"):
            assert found.get(series) == (int(row[series]) if row[series] else None), row["file"]


@pytest.mark.parametrize(
    ("name", "good", "problem"),
    [
        ("ses-sc", 4, "SC-2020-04-18.pdf: the PDF is cut short"),
        ("sesau-ro", 3, "RO-2021-05-17.pdf: this is an HTML page"),
    ],
)
def test_a_broken_download_is_rejected_and_the_others_are_read(shared, run, name, good, problem):
    assert len(run(f'name = "{name}"', inbox=shared / "archive/bulletins")) == good
    assert [found.startswith(problem) for found in run.problems] == [True]


@pytest.mark.parametrize(
    ("name", "source"),
    [("SC-2020-04-25", "sesap-rn"), ("RN-2022-03-11", "ses-sc"), ("SC-2020-04-25", "sesau-ro")],
)
def test_another_states_bulletin_is_refused(shared, name, source):
    with pytest.raises(InputError, match="this is another bulletin"):
        read_file(shared / f"archive/bulletins/{name}.pdf", source)


@pytest.mark.parametrize(
    ("name", "values"),
    [("RN-2022-01-13", [392_614, 7_587, 47]), ("SC-2020-04-14", [853, 28])],
)
def test_an_edition_drawn_in_another_order_gives_the_same_values(shared, monkeypatch, name, values):
    drawn = pdf_format.pages

    def line_by_line(document):
        pages = drawn(document)
        return [pdf_format.lines(document, 0), pdf_format.lines(document, 1), *pages[2:]]

    monkeypatch.setattr(pdf_format, "pages", line_by_line)
    table = read_file(shared / f"archive/bulletins/{name}.pdf")
    assert table.filter(["cases", "deaths", "icu"]).iloc[0].tolist() == values


def test_santa_catarina_may_come_first_among_the_totals(read, pdf):
    totals = [
        f"{n} {label}"
        for pair in ((90, 3), ("9.000", 700), (800, 40))
        for n, label in zip(pair, ("casos confirmados", "óbitos"), strict=True)
    ]
    page = ["Santa Catarina, 1º de maio de 2020", *totals]
    assert read(pdf(page), "SC-x.pdf")[1] == "2020-05-01,SC,Santa Catarina,BR,90,3"
    with pytest.raises(InputError, match="do not make its 400"):
        read(
            pdf(page, ["Leitos de UTI", "60 ocupados", "40 disponíveis", "400 leitos reservados"]),
            "SC-x.pdf",
        )


def test_rondonia_beds_are_read_by_their_headings(read, pdf):
    front = ["Rondônia, 2 de maio de 2021", "CASOS CONFIRMADOS", "900", "ÓBITOS 30 3,33%"]
    beds = [
        "Leitos Hospitalares da Rede Estadual",
        "Total de Leitos Bloqueados Confirmados Suspeitos Disponíveis",
    ]
    assert read(pdf(front, [*beds, "UTI Adulto 50 4 30 2 14 72,0%"]), "RO-x.pdf")[1].endswith(
        "900,30,32,50"
    )
    with pytest.raises(InputError, match="does not add up"):
        read(pdf(front, [*beds, "UTI Adulto 50 4 3 2 14 72,0%"]), "RO-x.pdf")
    with pytest.raises(InputError, match="table by municipality adds up to 500"):
        read(pdf(front, ["Total geral 500 30"]), "RO-x.pdf")


def test_rio_grande_do_norte_adds_the_two_critical_cards_of_2020(read, pdf):
    page = ["SESAP. Dados extraídos em 01/06/2020", "ATUALIZADO EM 2 DE JUNHO DE 2020"]
    page += [
        "ÓBITOS CONFIRMADOS 40",
        "CONFIRMADOS 900",
        "LEITO CLÍNICO 5",
        "SEMI INTENSIVO 1",
        "UTI 2",
    ]
    page += [
        "LEITO CLÍNICO 50",
        "SEMI INTENSIVO 10",
        "UTI 20",
        "SERVIÇO PÚBLICO 80",
        "SERVIÇO PRIVADO 8",
    ]
    assert read(pdf(page), "RN-x.pdf")[1] == "2020-06-02,RN,Rio Grande do Norte,BR,900,40,30,50"
