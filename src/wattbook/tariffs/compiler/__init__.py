"""How tariff functions become variables and constraints.

Steps run forwards and give every dataset as linear expressions with bounds (`terms`). Wherever a function is not
linear, its output gets columns of its own (`builder`), and a *form* remembers what they stand for (`forms`,
`ranking`). The forms are then visited backwards: each learns which way the bill pushes its columns (`slopes`), and
adds the cheapest constraints that are exact for that push.
"""
