"""The papers: their tables, figures, claims and theorems, beside stored results.

Each paper is one module here that defines `PAPER`. `catalogue.papers` finds them.
"""
