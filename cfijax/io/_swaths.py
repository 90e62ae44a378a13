"""Swaths from files of any kind."""

from cfijax._errors import FileError, InputError
from cfijax.io._files import PathLike
from cfijax.io._source import Source
from cfijax.io._swath_definitions import swath_definition
from cfijax.io._swath_templates import is_text_template, swath_template, template_listing, xml_from_text
from cfijax.pointing import Swath
from cfijax.refraction import RayModel
from cfijax.refraction._models import as_ray_model
from cfijax.time import Earth


def load_swath(path: PathLike, *, ray: RayModel | None = None, earth: Earth | None = None) -> Swath:
    """The `SwathDefinition` or the `SwathTemplate` in a file, whichever it holds.

    A `ray` takes the place of a definition's model of refraction.
    """
    source = Source(path)
    root = xml_from_text(source.text, source.path) if is_text_template(source.text) else source.root
    if (listing := template_listing(root)) is not None:
        if ray is not None:
            raise InputError(
                f"{path} is a template, whose points are fixed: a ray model needs its definition"
            )
        return swath_template(root, listing, source.path)
    if (definition := next(root.iter("Swath"), None)) is None:
        raise FileError(f"{path}: not a swath file: it has no Swath and no List_of_STF_Pts")
    return swath_definition(definition, source.path, None if ray is None else as_ray_model(ray), earth)
