"""What happens over many runs of one scenario?"""

SAVED_KINDS = {"ensemble": "result:Ensemble.load"}
