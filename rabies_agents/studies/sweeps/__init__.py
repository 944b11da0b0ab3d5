"""How does an outcome change with a parameter?"""

SAVED_KINDS = {"sweep": "sweep:Sweep.load"}
