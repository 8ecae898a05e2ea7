"""The example study: three small arrangements of a passage by Beethoven, and remarks on them."""

from maograph import bundled
from maograph.formats.rdf_input import Document
from maograph.model.actors import Actor
from maograph.model.errors import Conflict, NotFound
from maograph.model.kinds import KINDS
from maograph.services import accounts, object_read
from maograph.services.importing import import_documents
from maograph.services.workspace import Workspace

_USER = Actor("demo", admin=True)


def load(workspace: Workspace) -> str:
    """Puts the study in an empty store. Returns a token for trying things out."""
    if workspace.accounts.named(_USER.name) is None:
        if workspace.accounts.everyone() or any(
            object_read.page(workspace, _USER, k, 0, 0).total for k in KINDS
        ):
            raise Conflict("This data folder is in use. The demo needs an empty one: leave out --data.")
        (study,) = bundled.files("example", "study.ttl")
        import_documents(
            workspace, _USER, [Document(study.name, study.read_bytes(), workspace.addresses.base)]
        )
        return accounts.add_user(workspace, _USER.name, admin=True)
    return accounts.new_token(workspace, _USER.name)


def score(name: str) -> bytes:
    for path in bundled.files("example", "*.mei"):
        if path.name == name:
            return path.read_bytes()
    raise NotFound(f"The example study has no score {name!r}.")
