name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  server:
    name: PostgreSQL ${{ matrix.pg }}
    runs-on: ubuntu-latest
    # These images have the PostgreSQL project's apt source, which carries pgvector for each version.
    container: postgres:${{ matrix.pg }}-bookworm
    strategy:
      fail-fast: false
      matrix:
        pg: [15, 16, 17, 18]
    steps:
      - run: apt-get update && apt-get install -y make postgresql-${{ matrix.pg }}-pgvector
      - uses: actions/checkout@v4
      - run: make test PG=${{ matrix.pg }} SUITES='regress tap isolation'
      - run: make test-sanitize PG=${{ matrix.pg }}
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: test-results-${{ matrix.pg }}
          path: test-results/

  source:
    name: Lint, unit tests and packaging
    runs-on: ubuntu-latest
    container: debian:bookworm
    steps:
      - run: apt-get update && apt-get install -y ca-certificates git make
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: make lint
      - run: make test SUITES='unit cross'
      - run: make distcheck
