format: jb-book
root: book/index
parts:
  - caption: The market
    chapters:
      - file: book/market/data
      - file: book/market/price
      - file: book/market/replay
  - caption: The papers
    chapters:
      - file: book/papers/camelo2018
  - caption: Manual
    chapters:
      - file: book/manual/commands
      - file: book/manual/store
      - file: book/manual/tables
      - file: book/manual/dispatch
      - file: book/manual/replay
      - file: book/manual/benchmarks
      - file: book/manual/contributing
