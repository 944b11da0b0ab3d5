"""Which rates do the reported cases point to?"""

SAVED_KINDS = {"fit": "result:Fit.load"}
