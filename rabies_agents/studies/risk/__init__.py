"""What would one rabid dog start, and where?"""

SAVED_KINDS = {"risk": "result:Risk.load"}
