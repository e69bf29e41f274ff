name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
          fetch-depth: 0 # the upgrade tests run the last release
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      # The real published files are not in the repository, so the tests that read them skip here.
      - run: make lint test
        env:
          BOLETIM_CHROMIUM: /usr/bin/google-chrome

  # What an operator does, with no make and no compiler, and the tests that need no Unix.
  operator:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --only-binary ":all:" --constraint bot/starter/constraints.txt --editable ".[dev]"
      - run: boletim demo --out "../demonstração do site"
      - run: boletim init "../vigilância" --preset vigilancia
      - run: python -m pytest -n 2 --dist loadfile tests/boletim tests/forecast tests/scrapers tests/bot/notes tests/bot/report tests/bot/site/test_building.py tests/bot/test_daily.py tests/bot/test_topics.py
        env:
          # For the tests' own files. The steps above run in the system's code page.
          PYTHONUTF8: "1"
