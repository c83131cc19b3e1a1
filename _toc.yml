format: jb-book
root: book/index
parts:
  - caption: The method
    numbered: 1
    chapters:
      - file: book/01-risk
      - file: book/02-proxies
      - file: book/03-planning
      - file: book/04-findbreaks
      - file: book/05-dolfin
      - file: book/06-inventory
  - caption: Going further (optional)
    numbered: 1
    chapters:
      - file: book/07-exact-front
      - file: book/08-memory
      - file: book/09-your-own-mdp
      - file: book/10-why-this-measure
      - file: book/11-nile
      - file: book/12-never-ending
      - file: book/13-learning
  - caption: For a course
    chapters:
      - file: book/assignments/index
        sections:
          - glob: book/assignments/*
      - file: book/instructors
  - caption: Appendices
    chapters:
      - file: book/appendix/setup
      - file: book/appendix/notation
      - file: book/appendix/proofs
      - file: book/appendix/paper
      - file: book/appendix/speed
      - file: book/appendix/csv
      - file: book/appendix/inside
      - file: book/appendix/api
      - file: book/appendix/reading
      - file: book/appendix/contributing
