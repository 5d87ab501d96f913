format: jb-book
root: book/intro
parts:
  - caption: Foundations
    numbered: 1
    chapters:
      - file: book/primer
      - file: book/counting
  - caption: The five sources
    numbered: 1
    chapters:
      - file: book/zhang-wang-2011
      - file: book/wu-scarf-2015
      - file: book/cha-finkelstein-2009
      - file: book/liu-2020
      - file: book/thesis/index
        sections:
          - file: book/thesis/warranties
          - file: book/thesis/ageing
          - file: book/thesis/bathtub-repair
          - file: book/thesis/servicing
          - file: book/thesis/age-and-usage
          - file: book/thesis/repair-in-two-dimensions
          - file: book/thesis/two-dimensional-warranty
  - caption: In practice
    numbered: 1
    chapters:
      - file: book/own-data
        sections:
          - file: book/worksheet
          - file: book/reading-logs
          - file: book/fitting-methods
      - file: book/real-fleets
      - file: book/when-to-service
  - caption: Findings
    chapters:
      - file: book/scoreboard
      - file: book/errata
      - file: book/open-problems
  - caption: Look-up
    chapters:
      - file: book/exhibits
      - file: book/glossary
      - file: book/notation
      - file: book/teaching
      - file: book/reference
      - file: book/running
      - file: book/troubleshooting
      - file: book/checks
      - file: book/accuracy
      - file: book/speed
      - file: book/contributing
      - file: book/cite
      - file: book/bibliography
