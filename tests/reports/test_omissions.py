"""Whatever a table or a figure leaves out gets a note."""

from support import write

CONFIG = """\
problem: {name: qcqp, d: 6, m: 2}
methods: [ppala, dpalm]
stop: {max_grad: 600}
report:
  tables:
    - {name: end, columns: [objective, pers]}
    - {name: way, columns: [objective, objectve], at: [10, 5000]}
    - {name: each, kind: problems, columns: [n_grad, time]}
  figures:
    - {name: penalty, x: z_norm, y: pres, methods: [ppala, dpalm, gdpa], mark: fired, split: problem.mm}
    - {name: gap, y: multiplier_gap}
"""
NOTES = [
    'no run has the numeric column "pers" that a table asks for; did you mean "pres"?',
    'no run has the numeric column "objectve"',
    'the table "way" leaves out 5000 gradients',
    'which leaves out the column "time"',
    'the figure "penalty" leaves out ppala, where it has no "z_norm"',
    'the figure "gap" leaves out dpalm, where it has no "multiplier_gap"',
    'methods has "gdpa"',
    'mark has "fired"',
    'split has "problem.mm"',
]


def test_each_omission_is_named_once_and_nothing_else(cli):
    said = cli("run", write("c.yaml", CONFIG), "--out", "out").stderr
    assert [note for note in NOTES if note not in said] == [] and said.count("note: ") == len(NOTES)
