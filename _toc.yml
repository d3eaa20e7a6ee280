format: jb-book
root: book/index
parts:
  - caption: The market
    chapters:
      - file: book/market/data
      - file: book/market/price
      - file: book/market/model
      - file: book/market/replay
      - file: book/market/costs
      - file: book/market/generation
  - caption: The papers
    chapters:
      - file: book/papers/camelo2018
      - file: book/papers/decastro2013
      - file: book/papers/martin2017
      - file: book/papers/balat
      - file: book/scorecard
  - caption: Manual
    chapters:
      - file: book/manual/commands
      - file: book/manual/store
      - file: book/manual/tables
      - file: book/manual/dispatch
      - file: book/manual/replay
      - file: book/manual/costs
      - file: book/manual/output
      - file: book/manual/bidding
      - file: book/manual/benchmarks
      - file: book/manual/contributing
