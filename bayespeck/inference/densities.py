"""The density that the chains sample: our own compilation or, if that fails, PyTensor's."""

from bayespeck.inference.coordinates import Coordinates
from bayespeck.inference.hamiltonian import Density
from bayespeck.inference.loading import with_samplers
from bayespeck.wording.messages import Message


def density_of(coordinates: Coordinates, bits: int, notices: list[str]) -> Density:
    """The density, ready for gradients of so many `bits`. A slow one is told of in `notices`."""
    try:
        from bayespeck.inference.compiler.calling import Compiled

        density = Compiled(coordinates.log_density, coordinates.lengths)
        density.compile(bits)
    except MemoryError:
        raise
    except Exception as error:
        notices.append(Message("compiled_path_failed", cause=f"{type(error).__name__}: {error}"))
        return with_samplers("inference.by_pytensor").ByPyTensor(coordinates)
    return density
