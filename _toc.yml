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
      - file: book/papers/mcrae2020
      - file: book/scorecard
  - caption: Beyond the papers
    chapters:
      - file: book/beyond/reform
      - file: book/beyond/monitor
  - caption: Sources and terms
    chapters:
      - file: book/about/resumen
      - file: book/about/glossary
      - file: book/about/availability
      - file: book/about/errata
      - file: book/about/exhibits
      - file: book/about/references
  - caption: Manual
    chapters:
      - file: book/manual/start
      - file: book/manual/chapters
      - file: book/manual/commands
      - file: book/manual/install
      - file: book/manual/store
      - file: book/manual/own-data
      - file: book/manual/service
      - file: book/manual/tables
      - file: book/manual/dispatch
      - file: book/manual/replay
      - file: book/manual/what_if
      - file: book/manual/monitor
      - file: book/manual/costs
      - file: book/manual/output
      - file: book/manual/bidding
      - file: book/manual/counterfactual
      - file: book/manual/capacity
      - file: book/manual/reference
      - file: book/manual/benchmarks
      - file: book/manual/scoring
      - file: book/manual/architecture
      - file: book/manual/contributing
