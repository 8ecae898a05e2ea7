"""Backing up a live store, and restoring a backup to a new folder."""

import shutil
import tarfile
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from maograph.formats import bags
from maograph.model.actors import Actor
from maograph.model.errors import BadSetting, Conflict, StoreUnavailable, Unreadable, in_file
from maograph.model.findings import Finding
from maograph.model.kinds import KINDS
from maograph.model.records import now
from maograph.services import object_read, progress, validating
from maograph.services.permissions import Action, require, whole_view
from maograph.services.sharing import Session
from maograph.services.workspace import Workspace
from maograph.settings import Settings
from maograph.store import snapshots
from maograph.store.embedded import Embedded
from maograph.store.folder import FORMAT_VERSION, Folder, copy_tree, link_or_copy, sync, sync_tree

_GRAPH, _FORMAT, _TAKEN = "graph.nq.gz", "Maograph-Format", "Maograph-Backup-Time"
_TARS = {".tar": "w", ".tgz": "w:gz", ".gz": "w:gz", ".xz": "w:xz", ".bz2": "w:bz2"}


@dataclass(frozen=True, kw_only=True)
class Restoration:
    """What the backup proved to hold. Any `violations` were in the store that it was taken from."""

    taken: str
    base_url: str
    objects: int
    changes: int
    users: int
    sources: int
    snapshots: int
    violations: list[Finding]


def back_up(workspace: Workspace, actor: Actor | None, target: Path) -> None:
    """A folder, or by its suffix one file. Writers wait only while the files are linked."""
    require(workspace, actor, Action.BACK_UP)
    folder = workspace.folder
    if target.resolve().is_relative_to(folder.path.resolve()):
        raise BadSetting(f"A backup cannot be put inside the data folder, {folder.path}.")
    if target.exists() and not (target.is_dir() and _is_empty(target)):
        raise Conflict(f"{target} exists already. A backup never replaces anything.")
    with folder.stage() as bag:
        (data := bag / "data").mkdir()
        with ExitStack() as stack:
            with workspace.write_lock:
                taken, checkpoint = now().value, stack.enter_context(workspace.graph.checkpoint())
                workspace.accounts.copy_to(data / folder.accounts.name)
                for kept in (folder.sources, folder.snapshots):
                    _link_tree(kept, data / kept.name)
            progress.report("Writing the graph", 0, 1)
            stack.callback((engine := Embedded(checkpoint, read_only=True)).close)
            engine.dump(data / _GRAPH)
        progress.report("Copying", 0, 1)
        software = f"maograph {version('maograph')}"
        bags.seal(bag, {"Bag-Software-Agent": software, _FORMAT: str(FORMAT_VERSION), _TAKEN: taken})
        _deliver(bag, target)


def _is_empty(folder: Path) -> bool:
    return all(entry.name[0] == "." or entry.name == "lost+found" for entry in folder.iterdir())


def _link_tree(source: Path, target: Path) -> None:
    """A kept file never changes, so a link holds it even if it is removed meanwhile."""
    if source.exists():
        derived = shutil.ignore_patterns(".*", snapshots.DERIVED)
        shutil.copytree(
            source, target, ignore=derived, copy_function=lambda a, b: link_or_copy(Path(a), Path(b))
        )


def _deliver(bag: Path, target: Path) -> None:
    """It has private layers in it, so only its owner may read it. It gets its name once it is whole."""
    try:
        is_mounted = target.is_dir()
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target if is_mounted else target.parent, prefix=".") as place:
            draft = Path(place) / "backup"
            if not is_mounted and target.suffix.lower() == ".zip":
                with draft.open("wb") as output:
                    output.writelines(bags.zipped(bag, "backup"))
            elif not is_mounted and target.suffix.lower() in _TARS:
                with tarfile.open(draft, _TARS[target.suffix.lower()], dereference=True) as archive:  # type: ignore[call-overload]
                    archive.add(bag, "backup")
            else:
                copy_tree(bag, draft)
            draft.chmod(0o700 if draft.is_dir() else 0o600)
            sync_tree(Path(place))
            _move(draft, target, last="tagmanifest-sha256.txt") if is_mounted else draft.rename(target)
        sync(target.parent)
    except OSError as error:
        raise StoreUnavailable(f"Cannot write the backup to {target}: {error.strerror or error}.") from None


def _move(source: Path, target: Path, *, last: str) -> None:
    """Entry by entry, since the target may be a mount point. `last` is what shows it to be whole."""
    for entry in sorted(source.iterdir(), key=lambda entry: entry.name == last):
        entry.rename(target / entry.name)
    sync(target)


def restore(backup: Path, target: Path | None, settings: Settings) -> Restoration:
    """Checks every checksum, builds the store and validates it. With no `target` it is then thrown away."""
    if not backup.exists():
        raise Unreadable(f"There is no backup at {backup}.")
    if target and target.exists() and not (target.is_dir() and _is_empty(target)):
        raise Conflict(f"{target} is in use. Restore to a new folder, which --data names.")
    is_new = target is not None and not target.exists()
    try:
        if target:
            target.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target, prefix=".maograph-restoring-") as place:
            folder, taken = Folder(Path(place) / "store"), _unpacked(backup, Path(place))
            with Session(folder.path, replace(settings, store="")) as session:
                proof = session.call(_proved, taken)
            if target and settings.store:
                from maograph.store.external import opening

                opening.move_graph(folder, settings)
            if target:
                sync_tree(folder.path)
                _move(folder.path, target, last=folder.manifest.name)
            return proof
    except Unreadable as error:
        raise in_file(str(backup), error) from None
    except OSError as error:
        raise StoreUnavailable(f"Cannot restore {backup}: {error.strerror or error}.") from None
    finally:
        if target and is_new and target.is_dir() and not any(target.iterdir()):
            target.rmdir()


def _unpacked(backup: Path, place: Path) -> str:
    """Makes the store in `place`. Returns when the backup was taken."""
    progress.report("Checking", 0, 1)
    if backup.is_dir():
        info = bags.verify(backup)
        copy_tree(backup, bag := place / "bag")
    else:
        info = bags.verify(bag := bags.unpack(backup, place / "bag"))
    if _FORMAT not in info:
        raise Unreadable(
            "It is not a backup. Of a snapshot's archive, `maograph import` reads data/annotations.nq."
        )
    if info[_FORMAT] not in map(str, range(2, FORMAT_VERSION + 1)):
        raise Unreadable(f"It is in format {info[_FORMAT]}. Install a newer maograph.")
    (folder := Folder(place / "store")).prepare()
    for kept in (folder.accounts, folder.sources, folder.snapshots):
        if (bag / "data" / kept.name).exists():
            (bag / "data" / kept.name).rename(kept)
    folder.accounts.chmod(0o600)
    progress.report("Loading", 0, 1)
    engine = Embedded(folder.graph)
    try:
        engine.load(bag / "data" / _GRAPH)
    finally:
        engine.close()
    return info[_TAKEN]


def _proved(workspace: Workspace, taken: str) -> Restoration:
    admin, catalogue = Actor("restoration", admin=True), workspace.catalogue
    violations = validating.validate_store(workspace, admin).violations
    kept = [snapshot for snapshot in workspace.snapshots.every() if not snapshot.withdrawn]
    expected = [
        *(
            (s.iri, workspace.copies.path(key), key)
            for s in catalogue.sources.values()
            for key in {s.checksum, s.mei}
            if key
        ),
        *(
            (s.iri, workspace.snapshots.bag(s) / snapshots.STATEMENTS, s.hash.removeprefix("sha256:"))
            for s in kept
        ),
    ]
    violations += [
        Finding(object=iri, property=None, message="Its file is missing, or does not have its checksum.")
        for iri, path, key in expected
        if not path.is_file() or bags.checksum(path) != key
    ]
    return Restoration(
        taken=taken,
        base_url=workspace.addresses.base,
        objects=sum(object_read.page(workspace, admin, kind, 0, 0).total for kind in KINDS),
        changes=len(whole_view(workspace).events(None)),
        users=len(workspace.accounts.everyone()),
        sources=len(catalogue.sources),
        snapshots=len(kept),
        violations=violations,
    )
