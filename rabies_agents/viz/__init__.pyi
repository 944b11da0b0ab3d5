from .app import App as App
from .live_map import LiveMap as LiveMap
from .privacy import keep_private as keep_private
from .reports import write_report as write_report
