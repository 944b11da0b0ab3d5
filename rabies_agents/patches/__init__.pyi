from .ensemble import simulate as simulate
from .model import PatchModel as PatchModel
from .network import PatchNetwork as PatchNetwork
from .network import read_patches as read_patches
from .parameters import PatchCull as PatchCull
from .parameters import PatchVaccination as PatchVaccination
from .pranburi import example_patches as example_patches
from .sightings import patches_from_sightings as patches_from_sightings
