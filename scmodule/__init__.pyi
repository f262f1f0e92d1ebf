from scmodule.workbench.analysis import Analysis as Analysis
from scmodule.workbench.analysis import read_analysis as read_analysis
from scmodule.workbench.obspy_event import to_obspy as to_obspy
from scmodule.workbench.running import analyse as analyse

__version__: str
