"""Users' tables, GIS layers and scenarios in; clean frames or one clear error out."""
