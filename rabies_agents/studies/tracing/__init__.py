"""Who infected whom?"""

SAVED_KINDS = {"trace": "result:Trace.load"}
