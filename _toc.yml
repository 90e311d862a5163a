format: jb-book
root: book/introduction
chapters:
  - file: book/primer
  - file: book/notation
  - glob: notebooks/*
  - file: book/scorecard
  - file: book/corrections
  - file: book/bibliography
