"""Do the published figures come out again?"""

SAVED_KINDS = {"reproduction": "result:Reproduction.load"}
