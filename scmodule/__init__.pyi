from scmodule.model.errors import InputError as InputError
from scmodule.model.event import Event as Event
from scmodule.source.displacement import displacement_m as displacement_m
from scmodule.source.gnss.offsets import Offsets as Offsets
from scmodule.source.slip import SlipModel as SlipModel
from scmodule.workbench.analysis import Analysis as Analysis
from scmodule.workbench.analysis import read_analysis as read_analysis
from scmodule.workbench.obspy_event import to_obspy as to_obspy
from scmodule.workbench.running import analyse as analyse
from scmodule.workbench.slip_figure import slip_figure as slip_figure
from scmodule.workbench.sources import plate_interface as plate_interface
from scmodule.workbench.sources import tsunami_forecast as tsunami_forecast
from scmodule.workbench.sources import tsunami_source as tsunami_source

__version__: str
