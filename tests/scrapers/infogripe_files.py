"""Simulated files in the layout of InfoGripe's main series."""

HEADER = (
    "DS_UF_SIGLA;Ano epidemiológico;Semana epidemiológica;escala;"
    "Casos semanais reportados até a última atualização;casos estimados;IC95I;IC95S"
)


def version(week, states=("MG", "SP"), code=None):
    """As published after a week of 2025: 100 a week, but 80 and 40 so far in the last two."""
    rows = [HEADER + ";CO_MUN_RES" * bool(code)]
    for state in states:
        for own in range(1, week + 1):
            count, bounds = {0: (40, "70;130"), 1: (80, "90;110")}.get(week - own, (100, ";"))
            rows.append(f"{state};2025;{own};casos;{count};100;{bounds}" + f";{code}" * bool(code))
    return "\n".join(rows) + "\n"
