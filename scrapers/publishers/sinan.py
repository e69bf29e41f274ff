"""SINAN's line lists of dengue and chikungunya: probable cases, by residence and week of onset."""

import re
from collections.abc import Sequence
from functools import partial

import pandas as pd

from scrapers import limits
from scrapers.declaration import Declaration
from scrapers.formats.documents import Document
from scrapers.readers import patients
from scrapers.readers.notifications import rows as reading
from scrapers.readers.notifications.form import BLANK, Form, coded
from scrapers.readers.notifications.judging import NoneCounted
from scrapers.remarks import remark
from scrapers.source import Request, Source
from scrapers.values.text import key

COLUMNS = {
    "day": ["DT_SIN_PRI"],
    "municipality": ["ID_MN_RESI"],
    "classification": ["CLASSI_FIN"],
    "disease": ["ID_AGRAVO"],
    "notified": ["DT_NOTIFIC"],
    "known": ["DT_DIGITA"],
    "closed": ["DT_ENCERRA"],
    "number": ["NU_NOTIFIC"],
    "notifier": ["ID_MUNICIP"],
}
# The ICD codes under ID_AGRAVO. One form serves dengue and chikungunya, so a file may hold both.
CODES = {"dengue": ("A90", "A90.0", "A91"), "chikungunya": ("A92.0", "A92"), "zika": ("A92.8",)}
FILES = {"dengue": "DENG*", "chikungunya": "CHIK*", "zika": "ZIKA*"}
# The engine's codes for those diseases, and for any other.
DENGUE, OTHER_DISEASE = 1, len(CODES) + 1
DISCARDED = "5"
# Codes 1 to 4 are dengue's until 2013. On the general form, which zika uses and chikungunya once
# did, 1 is confirmed and 2 is discarded.
DISCARDED_ON_GENERAL_FORM = 2
CLASSIFICATIONS = {
    1: "dengue clássico|dengue clássica|confirmado",
    2: "dengue com complicações",
    3: "febre hemorrágica do dengue|febre hemorrágica da dengue|FHD",
    4: "síndrome do choque da dengue|síndrome do choque do dengue|SCD",
    5: "descartado|descartada",
    8: "inconclusivo",
    9: "ignorado|ign/branco|em branco|em investigação",
    10: "dengue",
    11: "dengue com sinais de alarme",
    12: "dengue grave",
    13: "chikungunya|febre de chikungunya",
}
# Assumed: a record may stay open, and be discarded, for 60 days.
INCOMPLETE_WEEKS = 6


def declaration(operator: Declaration) -> Declaration:
    return Declaration(
        files=(FILES[operator.disease], "sinan*"),
        max_megabytes=limits.LINE_LIST_MEGABYTES,
        incomplete_weeks=INCOMPLETE_WEEKS,
    )


def _disease(text: str) -> int:
    """By its ICD code, its name, or both."""
    code = re.match(r"[a-z]\d\d\d?(?!\d)", key(text))
    for number, (name, codes) in enumerate(CODES.items(), DENGUE):
        if code[0] in map(key, codes) if code else name in key(text):
            return number
    if not code:
        raise ValueError("neither an ICD code nor the name of a disease")
    return OTHER_DISEASE


def _excluded(declared: Declaration, rows: pd.DataFrame) -> dict[str, pd.Series]:
    wanted = DENGUE + list(CODES).index(declared.disease)
    disease = rows.get("disease", pd.Series(BLANK, rows.index)).replace(BLANK, wanted)
    if len(rows) and not (disease == wanted).any():
        if wanted != DENGUE:
            raise NoneCounted(f"sinan: no row is of {declared.disease}, by its ID_AGRAVO")
        wanted = disease.mode()[0]
        name = (*CODES, "other diseases")[wanted - DENGUE]
        remark(f"The line list holds no dengue, so its notifications of {name} are counted.")
    classes = rows["classification"]
    discarded = classes == int(DISCARDED)
    if wanted != DENGUE:
        discarded |= classes == DISCARDED_ON_GENERAL_FORM
    return {"other_disease": disease != wanted, "discarded": discarded}


def form(declared: Declaration) -> Form:
    return Form(
        COLUMNS,
        required=("day", "municipality", "classification"),
        codes={"classification": coded(CLASSIFICATIONS), "disease": _disease},
        excluded=partial(_excluded, declared),
        published_name=r"(?:DENG|CHIK|ZIKA)(?P<area>[A-Z]{2})\d\d\.",
    )


def read(document: Document, request: Request) -> pd.DataFrame:
    return reading.read(document, request, form(request.declared))


def combine(files: Sequence[pd.DataFrame], request: Request) -> pd.DataFrame:
    return patients.combine(files, request, form(request.declared))


SOURCE = Source(
    name="sinan",
    title="SINAN",
    publisher="Ministério da Saúde",
    homepage="https://portalsinan.saude.gov.br/",
    variant=declaration,
    weekly=True,
    published=True,
    signatures=(("DT_SIN_PRI", "ID_MN_RESI"),),
    # SIVEP-Gripe's files have ID_MN_RESI too, holding the town's name.
    never_has=("CO_MUN_RES",),
    read=read,
    combine=combine,
    rebuilds_vintages=True,
    definition="probable",
)
