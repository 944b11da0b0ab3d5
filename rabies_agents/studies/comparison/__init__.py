"""Which of these plans does best?"""

SAVED_KINDS = {"comparison": "result:Comparison.load"}
