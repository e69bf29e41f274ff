"""Whether a file of any origin holds patients' rows, judged without quoting any of them."""

import re
from collections.abc import Collection, Iterable

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document, unpack
from scrapers.tables.headers import find_headers
from scrapers.values.text import key

# One of these titles marks a table of people.
IDENTIFIERS = (
    *("NU_NOTIFIC", "NM_PACIENT", "NM_MAE_PAC", "DT_NASC", "NU_CPF", "NU_CNS", "ID_CNS_SUS"),
    *("CPF", "CNS", "cartão SUS", "prontuário", "paciente", "nome do paciente", "nome paciente"),
    *("nome completo", "nome da mãe", "data de nascimento", "data nascimento", "nascimento"),
    *("número da notificação", "patient", "patient name", "patient id", "date of birth"),
)
# So do two of these, unless the table has a column of counts.
TRAITS = (
    *("DT_SIN_PRI", "DT_NOTIFIC", "DT_DIGITA", "DT_INTERNA", "ID_MN_RESI", "CO_MUN_RES"),
    *("CLASSI_FIN", "EVOLUCAO", "NU_IDADE_N", "CS_SEXO", "nome", "idade", "sexo", "endereço"),
    *("telefone", "início dos sintomas", "data de início dos sintomas", "dataInicioSintomas"),
    *("data da notificação", "data de notificação", "dataNotificacao", "data de internação"),
    *("data do óbito", "name", "age", "sex", "onset", "onset date", "date of onset"),
)
COUNTS = (
    "casos",
    "casos novos",
    "óbitos",
    "total",
    "quantidade",
    "n",
    "cases",
    "new_cases",
    "count",
)
# A file with no header shows itself by so many taxpayers' numbers at its start.
_CPF, _FEWEST_CPFS, _START = re.compile(rb"\b\d{3}\.\d{3}\.\d{3}-\d\d\b"), 3, 1 << 16


def holds_patients(document: Document, layouts: Iterable[Collection[str]] = ()) -> bool:
    """`layouts` are the titles of the project's own line lists. Raises InputError if unreadable."""
    own = [set(titles) for titles in layouts if len(titles) > 1]
    marks = {title: [title] for title in {*IDENTIFIERS, *TRAITS}.union(*own)}
    for part in unpack(document):
        with part.open() as stream:
            start = stream.read(_START)
        if len(set(_CPF.findall(start))) >= _FEWEST_CPFS:
            return True
        if not start.strip():
            continue
        for header in find_headers(part, marks, Declaration()):
            found = set(header.positions)
            has_counts = not set(map(key, header.titles)).isdisjoint(map(key, COUNTS))
            # Two spellings may be of one column.
            traits = {header.positions[title] for title in found & set(TRAITS)}
            alike = len(traits) > 1 or any(titles <= found for titles in own)
            is_table = sum(map(bool, header.titles)) > 1
            if is_table and (found & set(IDENTIFIERS) or (alike and not has_counts)):
                return True
    return False
