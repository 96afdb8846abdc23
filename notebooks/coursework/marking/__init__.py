"""The program that hands the assignments out and marks them.

    out       assignments -> release -> handout (with papers)
    intake/   downloads -> owners -> submissions (with cells, answers)
    running/  steps -> kernel (with guard, janitor) -> autograde -> results
    sheets/   spreadsheet -> versions -> marks -> roster (with platforms)
    back      typeset -> pages -> returning

`grading` and `publishing` join the last four, and `command` is the command line.
"""
