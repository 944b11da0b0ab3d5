"""With this much money, which areas should be visited, when, and with how many doses?"""

SAVED_KINDS = {"plan": "result:Plan.load"}
