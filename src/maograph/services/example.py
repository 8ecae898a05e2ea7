"""The example study: three small arrangements of a passage by Beethoven, and remarks on them."""

from maograph import bundled
from maograph.formats.rdf_input import Document
from maograph.model.actors import Actor
from maograph.model.errors import Conflict
from maograph.model.kinds import KINDS
from maograph.services import accounts, object_read, source_write
from maograph.services.importing import import_documents
from maograph.services.source_intake import Offer, Particulars
from maograph.services.workspace import Workspace

_USER = Actor("demo", admin=True)
_WORK = "Beethoven, Symphony No. 7, Allegretto"


def load(workspace: Workspace) -> str:
    """Puts the study in an empty store. Returns a token for trying things out."""
    if workspace.accounts.named(_USER.name):
        return accounts.new_token(workspace, _USER.name)
    has_objects = any(object_read.page(workspace, _USER, kind, 0, 0).total for kind in KINDS)
    if has_objects or workspace.accounts.everyone() or workspace.catalogue.sources:
        raise Conflict("This data folder is in use. The demo needs an empty one: leave out --data.")
    for score in bundled.files("example", "*.mei"):
        offer = Offer(name=score.name, content=score.read_bytes())
        source_write.add(workspace, _USER, [offer], Particulars(work=_WORK, version=score.stem.title()))
    (study,) = bundled.files("example", "study.ttl")
    import_documents(workspace, _USER, [Document(study.name, study.read_bytes(), workspace.addresses.base)])
    return accounts.add_user(workspace, _USER.name, admin=True)
