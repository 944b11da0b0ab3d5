"""The view that runs one outbreak, with its sliders, interventions and charts."""
