"""How does an outcome change with a parameter?"""

SAVED_KINDS = {"sweep": "result:Sweep.load"}
