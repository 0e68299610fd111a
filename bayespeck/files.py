"""Reading and writing files safely, and finding the ones that ship with the package."""

import io
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import BinaryIO

from bayespeck.errors import InputError
from bayespeck.wording.messages import Message, listing

PathLike = str | os.PathLike[str]
_PICTURES = (".png", ".svg", ".pdf")


def bundled(folder: str) -> Path:
    """The folder `models` or `data`: inside the package when installed, beside it in a clone."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


def read_bytes(path: PathLike, most: int = -1) -> bytes:
    """The content of a user's file, or its first `most` bytes; or an error that says why not."""
    with _failure_explained(path), Path(path).open("rb") as stream:
        return stream.read(most)


def open_to_read(path: PathLike) -> BinaryIO:
    """A user's file, of which any part can be read; or an error that says why not."""
    with _failure_explained(path):
        return Path(path).open("rb") if Path(path).is_file() else io.BytesIO(read_bytes(path))


@contextmanager
def _failure_explained(path: PathLike) -> Iterator[None]:
    try:
        if Path(path).is_dir():
            raise InputError(Message("folder_given_to_read", path=path))
        yield
    except FileNotFoundError:
        raise InputError(Message("no_such_file", path=path)) from None
    except OSError as error:
        raise InputError(Message("file_unreadable", path=path, cause=error.strerror)) from None


def check_writable(path: PathLike) -> None:
    """Fail now, rather than after a long fit, if `path` cannot be written."""
    with _scratch_beside(Path(path)) as scratch:
        scratch.touch()


def make_folder(path: PathLike) -> None:
    """Make a folder and those above it, unless it is there."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(Message("demo_folder_not_made", path=path, cause=error.strerror)) from None


def picture_format(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in _PICTURES:
        raise InputError(Message("picture_suffix_unknown", path=path, suffixes=listing(_PICTURES)))
    return suffix[1:]


def refuse_overwriting(target: PathLike, inputs: Iterable[object]) -> None:
    """Refuse a `target` that is one of `inputs`, which may include things that are not files."""
    names = [name for name in inputs if isinstance(name, str | os.PathLike)]
    if Path(target).exists() and any(os.path.exists(n) and Path(target).samefile(n) for n in names):  # noqa: PTH110
        raise InputError(Message("output_is_an_input", path=target))


class KeptAside(InputError):
    """A finished file could not take its place, and was saved under another name."""


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is completely written."""
    content = io.BytesIO()
    yield content
    write_files({Path(path): content.getvalue()})


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write files, none of which takes its place until all are whole.

    Windows will not replace a file that another program has open. The new one is then kept beside
    it, and `KeptAside` is raised, so that no script goes on with the old one.
    """
    problems = []
    with ExitStack() as stack:
        scratches = {}
        for target, content in contents.items():
            scratches[target] = stack.enter_context(_scratch_beside(target))
            with scratches[target].open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
        for target, scratch in scratches.items():
            try:
                scratch.replace(target)
            except PermissionError:
                scratch.rename(spare := _spare_name(target))
                problems.append(Message("file_kept_aside", path=target, spare=spare))
    if problems:
        raise KeptAside(problems[0] if len(problems) == 1 else Message("problems", items=problems))


def _spare_name(target: Path) -> Path:
    names = (target.with_stem(f"{target.stem}-{number}") for number in count(2))
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    try:
        if target.is_dir():
            raise InputError(Message("folder_given_to_write", path=target))
        if target.exists() and not target.is_file():
            raise InputError(Message("not_an_ordinary_file", path=target))
        if not target.parent.is_dir():
            raise InputError(Message("no_such_folder", path=target, folder=target.parent))
        scratch = target.with_name(f".bayespeck-{uuid.uuid4().hex[:12]}.part")
        try:
            yield scratch
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            Message("file_unwritable", path=target, cause=error.strerror or error)
        ) from None
