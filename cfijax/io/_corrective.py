"""Sets of corrective functions, as versioned JSON."""

import json

from cfijax._errors import FileError, InputError
from cfijax.io._files import PathLike, read_text, write_whole
from cfijax.refraction._corrective import as_functions
from cfijax.refraction._functions import CorrectiveFunctions
from cfijax.refraction._stored import document_from_functions, functions_from_document


def load_corrective_functions(path: PathLike) -> CorrectiveFunctions:
    """The set that `save_corrective_functions` or `cfijax calibrate` wrote."""
    try:
        return functions_from_document(json.loads(read_text(path)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise FileError(f"{path}: not a set of corrective functions, or a truncated one: {error}") from None
    except InputError as error:
        raise FileError(f"{path}: {error}") from None


def save_corrective_functions(path: PathLike, functions: CorrectiveFunctions) -> None:
    """Write a set with its valid range and its atmosphere. It is read back bit for bit."""
    document = document_from_functions(as_functions(functions))
    lines = [f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in document.items()]
    with write_whole(path) as stream:
        stream.write("{\n" + ",\n".join(lines) + "\n}\n")
