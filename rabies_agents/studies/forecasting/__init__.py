"""Where will the next cases be, and is rabies gone?"""

SAVED_KINDS = {"forecast": "result:Forecast.load"}
